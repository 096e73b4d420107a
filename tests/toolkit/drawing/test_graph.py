import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon

import mvrcg
from mvrcg.toolkit.drawing.blocks import in_blocks
from mvrcg.toolkit.drawing.canvas import distances_along
from mvrcg.toolkit.drawing.output import render
from replication.experiments.examples import EXAMPLES, graph
from support import gaussian, random_mixed_graph, simulated


def texts(figure):
    """Each text's box on the page."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    return {
        t.get_text().replace("\n", " "): t.get_window_extent(renderer) for t in figure.axes[0].texts
    }


@pytest.mark.parametrize(("p", "components"), [(5, 2), (11, 1), (11, 3), (50, 4), (50, 50)])
def test_names_stay_apart_and_on_the_page(p, components):
    data = simulated(p, 500, p, 3, components=components)[1]
    data.columns = [f"Уровень глюкозы number {v}" if v % 3 else f"x{v}" for v in data]
    figure = mvrcg.learn(data).draw()
    boxes = [box for text, box in texts(figure).items() if text in data]
    assert len(boxes) == p
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("seed", range(6))
def test_no_edge_runs_through_a_name(seed):
    g = random_mixed_graph(9, seed, 0.35)
    figure = g.draw()
    boxes = [box for text, box in texts(figure).items() if text.isdigit()]
    for line in figure.axes[0].lines:
        points = figure.axes[0].transData.transform(line.get_xydata())
        assert not any(box.count_contains(points) for box in boxes)


def test_components_stand_in_their_order():
    at = {name: box.x0 for name, box in texts(graph("d->b b<->c c->a").draw()).items()}
    assert at["d"] < min(at["b"], at["c"]) <= max(at["b"], at["c"]) < at["a"]


def test_names_stay_text():
    names = ["<b>", "$x$", 'a"b', "=1+1", "$\\frac{$"]
    figure = mvrcg.MixedGraph(names, [(names[0], "->", names[4])]).draw()
    assert set(names) <= set(texts(figure))
    assert b"<b>" not in render(figure, "svg", 72)
    assert render(figure, "pdf", 72) == render(figure, "pdf", 72)


def test_a_letter_that_no_font_has_is_spelt_out():
    with pytest.warns(mvrcg.MvrcgWarning, match="No installed font"):
        assert "a[U+10FFFD]" in texts(mvrcg.MixedGraph(["a\U0010fffd"]).draw())


def test_ambiguity_stability_and_weights_are_shown():
    assert "ambiguous triple" in texts(mvrcg.learn(EXAMPLES[2].test, "cpc").draw())
    g = graph("a->b b->c")
    lines = g.draw(stability=mvrcg.Stability("abc", [g.edges, g.edges[:1]])).axes[0].lines
    assert lines[0].get_linewidth() > lines[1].get_linewidth()
    fit = mvrcg.fit(g, gaussian(g, 100))
    assert f"{fit.edges['standardised'][0]:.2f}".replace("-", "−") in texts(fit.draw())


def test_a_large_graph_needs_a_neighbourhood():
    path = mvrcg.MixedGraph(range(200), [(v, "->", v + 1) for v in range(199)])
    assert path._repr_png_() is None
    with pytest.raises(ValueError, match="around"):
        path.draw()
    shown = [int(text) for text in texts(path.draw(around=50, radius=2)) if text.isdigit()]
    assert np.array_equal(sorted(shown), range(48, 53))


def test_doubtful_edges_are_pale_and_doubtful_arrowheads_hollow():
    result = mvrcg.learn(gaussian(graph("a->c b->c"), 500), "refined")

    def drawn(counts):
        axes = (
            replace(result, _posterior=replace(result._posterior, draws=10, counts=counts))
            .draw()
            .axes[0]
        )
        heads = [patch for patch in axes.patches if patch.get_gid() and isinstance(patch, Polygon)]
        inks = [to_rgb(line.get_color())[0] for line in axes.lines if line.get_gid()]
        return [head.get_facecolor()[0] == 1 for head in heads], [ink > 0.4 for ink in inks]

    sure = {("a", "->", "c"): 10, ("b", "->", "c"): 10}
    assert drawn(sure) == ([False, False], [False, False])
    assert drawn(sure | {("a", "->", "c"): 5, ("a", "--", "c"): 5}) == (
        [True, False],
        [False, False],
    )
    assert drawn(sure | {("b", "->", "c"): 5}) == ([False, True], [False, True])
    assert "<svg" in result._repr_svg_()


@pytest.mark.parametrize("seed", range(3))
def test_arrowheads_do_not_pile_up(seed):
    figure = mvrcg.random_chain_graph(11, 4.5, seed, components=1 + seed).draw()
    tips = [
        patch.get_xy()[0]
        for patch in figure.axes[0].patches
        if patch.get_gid() and isinstance(patch, Polygon)
    ]
    assert len(tips) > 15 and min(np.hypot(*(a - b)) for a, b in combinations(tips, 2)) > 5


@pytest.mark.parametrize(("p", "degree"), [(25, 2), (60, 2), (40, 5)])
def test_a_large_graph_is_legible_at_page_width(p, degree):
    truth = mvrcg.random_chain_graph(p, degree, 0)
    edges = [(f"variable {u}", kind, f"variable {v}") for u, kind, v in truth.edges]
    figure = mvrcg.MixedGraph([f"variable {v}" for v in truth.nodes], edges).draw()
    assert (figure.get_size_inches() * 72 < (1100, 1400)).all()


def test_a_broken_pygraphviz_is_named(tmp_path, monkeypatch):
    (tmp_path / "pygraphviz.py").write_text("raise ImportError('libgvc.so is missing')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for show in (graph("x->y").draw, graph("x->y")._repr_png_):
        with pytest.raises(ValueError, match="pygraphviz.*libgvc.so is missing"):
            show()


def test_joint_responses_stand_in_a_ring_after_their_causes():
    ring = [(u, "<->", v) for u, v in ("ab", "bc", "cd", "de", "ae")]
    graph = mvrcg.MixedGraph("xyabcde", [*ring, ("x", "->", "a"), ("y", "->", "c")])
    layout = in_blocks(graph, dict.fromkeys(graph.nodes, (24, 20)), ["xy", "abcde"], 40)
    (left, _), (right, _) = layout.centres["x"], layout.centres["y"]
    assert left == right < min(layout.centres[v][0] for v in "abcde")
    assert len({round(layout.centres[v][1]) for v in "abcde"}) > 3
    for curve in (layout.curves["x", "a"], layout.curves["y", "c"]):
        assert distances_along(curve)[-1] == pytest.approx(math.dist(curve[0], curve[-1]))
