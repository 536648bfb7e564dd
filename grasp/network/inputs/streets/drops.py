"""Where each site meets the streets: at the nearest place on a piece that can serve it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from grasp.errors import require
from grasp.network.inputs.streets.layer import Shapes
from grasp.network.inputs.streets.segments import GRAIN, Segments
from grasp.network.model.streets import Indices

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Drops:
    """For each site: a segment, the point on it, and whether a stray piece lay nearer."""

    segment: Indices
    foot: Shapes
    is_moved: Mask


def find_drops(streets: Segments, sites: Shapes, is_gateway: Mask, sources: Indices) -> Drops:
    """The sites' drops. `sources` are the vertices that are gateways themselves.

    A piece can serve if it has a gateway. The main piece, by its length times its sites, is
    given the nearest gateway if it has none; with no gateways at all, it alone serves.
    """
    piece_of_vertex = streets.pieces()
    pieces, fed = piece_of_vertex[streets.ends[:, 0]], piece_of_vertex[sources]
    segment, foot = _nearest(streets, sites, np.ones(len(pieces), bool))
    first_choice = pieces[segment]

    def move(chosen: Mask, targets: Indices) -> None:
        chosen = chosen & ~np.isin(pieces[segment], targets)
        if chosen.any() and (allowed := np.isin(pieces, targets)).any():
            segment[chosen], foot[chosen] = _nearest(streets, sites[chosen], allowed)

    lengths = np.bincount(pieces, streets.lengths)
    counts = np.bincount(first_choice, minlength=len(lengths))
    main = np.argmax(lengths * np.maximum(counts, 1e-9), keepdims=True)
    move(is_gateway, main if is_gateway.all() else first_choice[~is_gateway])
    if is_gateway.any() and main not in np.r_[fed, pieces[segment[is_gateway]]]:
        feet = _nearest(streets, sites[is_gateway], pieces == main)[1]
        gaps = require("shapely", "geo").distance(sites[is_gateway], feet)
        move(np.arange(len(sites)) == np.flatnonzero(is_gateway)[gaps.argmin()], main)
    serving = np.r_[fed, pieces[segment[is_gateway]]]
    move(~is_gateway, serving if len(serving) else main)
    return Drops(segment, foot, pieces[segment] != first_choice)


def _nearest(streets: Segments, sites: Shapes, allowed: Mask) -> tuple[Indices, Shapes]:
    """For each site, the nearest of the allowed segments, and the nearest point on it.

    A wall along a street has many nearest points, and rounding must not choose among them. So
    the one that faces the site's middle is preferred, and then the earliest segment.
    """
    shapely = require("shapely", "geo")
    tree = streets.tree if allowed.all() else shapely.STRtree(streets.shapes[allowed])
    nearest, gaps = tree.query_nearest(sites, return_distance=True, all_matches=False)
    gaps += GRAIN
    site, found = tree.query(sites, "dwithin", gaps)
    is_missed = ~np.isin(nearest[0], site)  # as a polygon with no extent is
    site, found = np.hstack([(site, found), nearest[:, is_missed]])
    lines, shapes = tree.geometries[found], sites[site]
    feet = shapely.get_point(shapely.shortest_line(lines, shapely.centroid(sites)[site]), 0)
    is_askew = shapely.distance(shapes, feet) > gaps[site]
    feet[is_askew] = shapely.get_point(shapely.shortest_line(lines[is_askew], shapes[is_askew]), 0)
    order = np.lexsort([found, is_askew, site])
    best = order[np.unique(site[order], return_index=True)[1]]
    return np.flatnonzero(allowed)[found[best]], feet[best]
