"""Spreading the ends of edges around a vertex, so that no arrowhead covers another."""

from collections.abc import Mapping

import numpy as np

from mvrcg.paper.names import Name
from mvrcg.toolkit.drawing import canvas
from mvrcg.toolkit.drawing.canvas import Point
from mvrcg.toolkit.drawing.layout import Layout

_APART, _BEND = 10.0, 50.0  # between two ends, and the length over which an edge swerves
_RAYS = np.linspace(0, 2 * np.pi, 181)


def fan_out(layout: Layout, sizes: Mapping[Name, Point]) -> None:
    for v, centre in layout.centres.items():
        others = [w for u, w in layout.curves if u == v]
        if len(others) < 2:
            continue
        steps = np.linspace(0, max(sizes[v]), 200)[:, None]
        rays = (centre + steps * (np.cos(angle), np.sin(angle)) for angle in _RAYS)
        rim = np.array([canvas.clipped(ray, [centre], [sizes[v]])[0] for ray in rays])
        along = canvas.distances_along(rim)
        x, y = (np.array([canvas.point_along(layout.curves[v, w], 4) for w in others]) - centre).T
        places = np.interp(np.arctan2(y, x) % (2 * np.pi), _RAYS, along)
        order, apart = np.argsort(places), min(_APART, along[-1] / len(others))
        places = places[order]
        for _ in range(40):
            push = np.maximum(apart - np.diff(places, append=places[0] + along[-1]), 0) / 2
            places += np.roll(push, 1) - push
        for k, place in zip(order, places % along[-1], strict=True):
            curve = layout.curves[v, others[k]]
            end = canvas.point_along(rim, place)
            travelled = canvas.distances_along(curve)
            share = np.maximum(1 - travelled / min(_BEND, travelled[-1]), 0) ** 1.5
            curve = curve + share[:, None] * (end - curve[0])
            layout.curves[v, others[k]], layout.curves[others[k], v] = curve, curve[::-1]
