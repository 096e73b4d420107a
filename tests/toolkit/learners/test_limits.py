import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import mvrcg
from support import ROOT, hub_correlation


def star(leaves):
    names = [f"x{i}" for i in range(leaves)]
    return mvrcg.MixedGraph(["hub", *names], [("hub", "->", name) for name in names])


@pytest.mark.parametrize("test", [hub_correlation(40), mvrcg.Oracle(star(40))])
def test_a_hub_is_refused_by_name_and_the_option_settles_it(test):
    with pytest.raises(mvrcg.WorkLimitError, match="'hub' has 40 neighbours.*max_depth"):
        mvrcg.learn(test)
    assert mvrcg.learn(test, max_depth=2).essential == star(40).skeleton()


def test_the_vote_has_the_same_limit():
    truth = star(8)
    truth = mvrcg.MixedGraph([*truth.nodes, "y"], [*truth.edges, ("x0", "->", "y")])
    vote = mvrcg.Oracle(mvrcg.MixedGraph([*truth.nodes, "z"], [*truth.edges, ("x1", "->", "z")]))
    assert mvrcg.learn(vote, "spc", max_tests=400).essential.edges
    with pytest.raises(mvrcg.WorkLimitError, match="'hub'.*the vote"):
        mvrcg.learn(vote, "lmpc", max_tests=400)


def test_there_is_no_depth_cap_by_default():
    middle = [f"m{i}" for i in range(7)]
    edges = [edge for m in middle for edge in (("a", "->", m), (m, "->", "z"))]
    oracle = mvrcg.Oracle(mvrcg.MixedGraph(["a", "z", *middle], edges))
    assert mvrcg.learn(oracle).separating_set("a", "z") == set(middle)


def test_too_many_variables_are_refused():
    with pytest.raises(ValueError, match="30,001 variables"):
        mvrcg.learn(np.zeros((4, 30_001)))


def test_ctrl_c_ends_a_search_that_would_take_days():
    script = (
        "import signal, mvrcg; from support import hub_correlation as hub;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "mvrcg.learn(hub(50), max_depth=1); print(flush=True);"
        "mvrcg.learn(hub(300), max_tests=10**99)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT / "tests", **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
