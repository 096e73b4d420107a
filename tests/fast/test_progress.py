import io
import time

import pytest

from mvrcg.fast import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_sees_the_latest_report(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "_QUIET", 0.05)
    with progress.working("first"):
        progress.report("second")
        for _ in range(300 if terminal else 20):
            if "second" not in stream.getvalue():
                time.sleep(0.01)
    assert ("second" in stream.getvalue()) == terminal
    assert stream.getvalue().endswith("\r") == terminal  # the line is wiped
