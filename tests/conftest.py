import pytest

from mvrcg.toolkit.score_search import search


@pytest.fixture
def short_chains(monkeypatch):
    """For tests of what surrounds the refined learner, which need no precise probabilities."""
    monkeypatch.setattr(search, "_DRAWING_WORK", search._DRAWING_WORK / 8)
