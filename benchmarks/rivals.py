"""Run one rival on arrays, in the peers' environment.

Usage: python rivals.py TOOL DATA.npy... Prints a line of JSON for each: the seconds and the edges.
"""

import json
import sys
import time
from typing import Any

import numpy as np

PENALTY = 2.0  # times the BIC's, as the authors of FLOP and of BOSS advise


def learn(tool: str, data: Any) -> list[tuple[int, str, int]]:
    if tool == "FLOP":
        import flopsearch

        matrix = flopsearch.flop(data, PENALTY, restarts=50 if data.shape[1] <= 100 else 0)
        return [
            (u, "->" if matrix[u, v] == 1 else "--", v) for u, v in np.argwhere(matrix).tolist()
        ]
    import andrey

    if tool == "GFCI":  # its marks mean something else, so only its adjacencies count
        matrix = andrey.gfci(data, lambda_value=PENALTY, alpha=0.005).structure.to_numpy()
        return [(u, "--", v) for u, v in np.argwhere(matrix).tolist()]
    options: dict[str, Any] = {"lambda_value": PENALTY}
    if tool != "BOSS":  # the name of one of its scores for categories, and a penalty
        score, penalty = tool.split(":")
        options = {"score_func": f"local_score_{score}", "lambda_value": float(penalty)}
        if score != "BDeu":
            options["categorical"] = np.flatnonzero((data == data.round()).all(axis=0)).tolist()
    matrix = andrey.boss(data, seed=0, **options).structure.to_numpy()
    pairs = np.argwhere((matrix != 0) & (matrix <= matrix.T)).tolist()
    return [(u, "--" if matrix[u, v] == matrix[v, u] else "->", v) for u, v in pairs]


if __name__ == "__main__":
    learn(sys.argv[1], np.ascontiguousarray(np.load(sys.argv[2])[:, :5]))  # imports are not timed
    for path in sys.argv[2:]:
        data = np.load(path)
        start = time.perf_counter()
        edges = learn(sys.argv[1], data)
        print(json.dumps([time.perf_counter() - start, edges]), flush=True)
