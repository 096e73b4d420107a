import numpy as np
import pytest

import mvrcg
from replication.experiments.examples import graph
from support import gaussian, hub_correlation, simulated

QUIET = {"progress": False, "workers": 1}


def test_frequencies_of_edges_and_marks():
    graphs = [graph(text, "abc").edges for text in ("a->b", "b->a", "b->a", "a<->b", "b--c")]
    stability = mvrcg.Stability("abc", graphs)
    assert stability.table().to_numpy().tolist() == [
        ["a", "b", 0.8, 0.2, 0.4, 0.2, 0.0],
        ["b", "c", 0.2, 0.0, 0.0, 0.0, 0.2],
    ]
    assert stability.frequency("b", "a", "->") == 0.4


def test_the_seed_decides_and_the_workers_do_not():
    data = simulated(10, 60, 0)[1]
    one, two, other = (
        mvrcg.bootstrap(data, resamples=12, seed=seed, workers=workers, progress=False).table()
        for seed, workers in ((0, 1), (0, 2), (1, 1))
    )
    assert one.equals(two) and not one.equals(other)


def test_strong_edges_are_stable(capsys):
    data = gaussian(graph("a->b c->b"), 1000)
    table = mvrcg.learn(data).edge_table(mvrcg.bootstrap(data, resamples=20, workers=1))
    assert (table["adjacent"] == 1).all() and (table["same_edge"] > 0.6).all()
    assert "20/20" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options", [{}, {"test": "rank"}, {"test": "mixed"}, {"test": "g2"}, {"algorithm": "refined"}]
)
def test_constant_and_collinear_resamples_do_not_abort(options):
    data = simulated(4, 10, 0)[1].round().assign(rare=np.eye(10)[0], twin=np.eye(10)[:2].sum(0))
    data = data.clip(-1, 1) if options.get("test") == "g2" else data
    stability = mvrcg.bootstrap(data, alpha=0.2, resamples=25, **options, **QUIET)
    assert stability.runs == 25
    assert stability.frequency("rare", "twin") < 1


def test_inputs_that_cannot_be_resampled_are_refused():
    with pytest.raises(ValueError, match="resamples rows"):
        mvrcg.bootstrap(hub_correlation(3), **QUIET)
    with pytest.raises(mvrcg.WorkLimitError):
        mvrcg.bootstrap(simulated(8, 500, 0, 4)[1], max_tests=1, resamples=2, **QUIET)
