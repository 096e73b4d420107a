"""What the chains are to sample, from what the refined search found."""

from collections.abc import Sequence

from mvrcg.toolkit.likelihood.expansion import Expansion
from mvrcg.toolkit.likelihood.terms import Moments, strongly_skewed
from mvrcg.toolkit.sampling.chains import Target, Version
from mvrcg.toolkit.score_search.search import Tournament
from mvrcg.toolkit.score_search.state import BACKWARD, BOTH, FORWARD, NONE

_MISLEADING_SKEW = 0.75
_NO_EDGE, _ANY_EDGE = 1 << NONE, 1 << FORWARD | 1 << BACKWARD | 1 << BOTH  # as bits of `banned`


def target_of(search: Tournament, tried: Sequence[tuple[Expansion, float]]) -> Target:
    """`tried` has the forms of the model, each with the edges by which it trails the first. A plain
    Gaussian table has none."""
    problem = search.problem
    # The search's own correlations were completed under its graph, and would flatter it.
    forms = [
        Version(one.for_search(one.moments.corr, one.moments.n), problem.banned, behind)
        for one, behind in tried
    ]
    if tried and (straight := _without_curves(search, tried[0][0], forms[0].moments)):
        forms.insert(1, straight)
    return Target(
        forms or [Version(problem.moments, problem.banned)], problem.width, search.leaders()
    )


def _without_curves(search: Tournament, best: Expansion, moments: Moments) -> Version | None:
    """With skewed noise a straight line looks curved when it is read backwards. So where curves
    meet skew, as many chains keep those edges but let no curve direct them."""
    marks, banned = search.pool[0].marks(search.problem.p), search.problem.banned.copy()
    curved = best.curved_arrows(marks) if best.form.curves else []
    ends = sorted({v for arrow in curved for v in arrow})
    if not ends or not strongly_skewed(best.test.values[:, ends], _MISLEADING_SKEW).any():
        return None
    for u, v in curved:
        banned[[u, v], [v, u]] |= _NO_EDGE
        # What the straight line leaves of the curve must not be mended by new edges.
        apart = [w for w in range(len(marks)) if w not in marks.into[v] and v not in marks.into[w]]
        banned[v, apart] = banned[apart, v] = _ANY_EDGE
    return Version(moments.straight(), banned)
