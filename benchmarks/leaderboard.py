"""`make bench`: the leaderboard, by the share of bidirected edges and by density."""

import sys

import mvrcg
from benchmarks import rivals
from benchmarks.pages import fill, markdown
from mvrcg.paper.variants import PAPER_ALGORITHMS

SEED, GRAPHS, TIME_LIMIT = 1, 10, 30
OTHERS = {"tmpc": "tmpc", "refined": "refined", "FCI": rivals.fci, "GFCI": rivals.gfci}
OTHERS |= {"BOSS": rivals.boss, "FLOP": rivals.flop, "PC": rivals.pc}


def leaderboard() -> str:
    runs = mvrcg.simulate(
        {name: name for name in PAPER_ALGORITHMS} | OTHERS,  # type: ignore[arg-type]
        p=[20],
        n=[1000],
        alphas=[0.005],
        degree=[2, 4],
        bidirected=[0, 0.25, 0.5, 1],
        reps=GRAPHS,
        seed=SEED,
        errors="record",
        time_limit=TIME_LIMIT,
    )
    rows = []
    for (degree, share), part in runs.groupby(["degree", "bidirected"]):
        summary = mvrcg.Summary(part)
        means = summary.means("shd").set_index("algorithm")
        papers_best = means["mean"][list(PAPER_ALGORITHMS)].idxmin()
        shown = means.loc[[papers_best, *OTHERS]]
        winner = shown["mean"].idxmin()
        clearly_worse = summary.differences(winner).query("low > 0")["algorithm"].tolist()
        cells = []
        for name, row in shown.iterrows():
            text = f"{row['mean']:.1f}" if name in clearly_worse else f"**{row['mean']:.1f}**"
            cells.append(text if row["runs"] == GRAPHS else f"{text} [{row['runs']} of {GRAPHS}]")
        rows.append([degree, f"{share:g}", f"{cells[0]} (`{papers_best}`)", *cells[1:]])
    return markdown(["mean degree", "bidirected share", "the paper's best", *OTHERS], rows)


if __name__ == "__main__":
    rivals.use_peers(sys.argv[1])
    fill("docs/bench.md", "leaderboard", leaderboard())
