"""Distances between places, on a plane or on the Earth."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from grasp.errors import InputError
from grasp.network.model.links import MAX_COST, Links, Where
from grasp_core.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def distances(a: ArrayLike, b: ArrayLike, geographic: bool) -> Floats:
    """Distances between broadcastable arrays of (x, y).

    Great-circle kilometres if `geographic`, with x the longitude in degrees; else Euclidean.
    """
    first, second = np.asarray(a, np.float64), np.asarray(b, np.float64)
    dx, dy = first[..., 0] - second[..., 0], first[..., 1] - second[..., 1]
    if not geographic:
        return np.asarray(np.hypot(dx, dy))
    narrowing = np.cos(np.radians(first[..., 1])) * np.cos(np.radians(second[..., 1]))
    haversine = np.sin(np.radians(dy) / 2) ** 2 + narrowing * np.sin(np.radians(dx) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def complete_links(labels: Sequence[Hashable], coordinates: ArrayLike, geographic: bool) -> Links:
    """A link between every two places, costing their distance. A place that is NaN gets none."""
    points = np.array(coordinates, np.float64).reshape(-1, 2)
    check_coordinates(labels, points, geographic)
    links = Links.from_upper_rows(
        labels, lambda u: distances(points[u], points[u + 1 :], geographic)
    )
    return replace(links, coordinates=points, geographic=geographic)


def check_coordinates(
    labels: Sequence[Hashable], points: Floats, geographic: bool, where: Where | None = None
) -> None:
    """Refuse (x, y) rows that are no place. NaN, for unknown, is allowed."""
    if len(points) != len(labels):
        raise InputError(f"there are {len(labels)} nodes but {len(points)} points")
    # Longitudes are counted from -180 or from 0.
    axes = (
        [("longitude", 360), ("latitude", 90)] if geographic else [("x", MAX_COST), ("y", MAX_COST)]
    )
    for values, (axis, bound) in zip(points.T, axes, strict=True):
        for node in np.flatnonzero(np.abs(values) > bound)[:1]:
            hint = "; are latitude and longitude swapped?" if axis == "latitude" else ""
            origin = f"{where(node)}: " if where else ""
            raise InputError(
                f"{origin}node {labels[node]!r}: the {axis} {values[node]:g} is not between "
                f"{-bound:g} and {bound:g}{hint}"
            )


def fit_degrees(points: Floats) -> bool:
    """Whether (x, y) rows could be longitudes and latitudes."""
    return not (np.abs(points) > (360, 90)).any()


def look_like_degrees(points: Floats) -> bool:
    """Whether they are also fractions, close together and far from zero, as a region's are."""
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known) or not fit_degrees(known) or (known == np.round(known)).all():
        return False
    return bool(2 * np.ptp(known, axis=0).max() < np.abs(known).max())


def amid_neighbours(links: Links, known: Floats) -> Floats:
    """Each node with no place goes to the middle of its placed neighbours, nearest nodes first."""
    points = known.copy()
    node, other = np.concatenate([links.tail, links.head]), np.concatenate([links.head, links.tail])
    while True:
        waiting = np.isnan(points[node, 0])
        node, other = node[waiting], other[waiting]
        ready = ~np.isnan(points[other, 0])
        if not ready.any():
            return points
        placed, first, group = np.unique(node[ready], return_index=True, return_inverse=True)
        places = points[other[ready]]
        offsets = places - places[first][group]
        if links.geographic:  # take the short way round the Earth
            offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
        sums = np.column_stack([np.bincount(group, axis) for axis in offsets.T])
        points[placed] = places[first] + sums / np.bincount(group)[:, None]
