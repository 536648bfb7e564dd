"""Where each site meets the streets: at the nearest place on a piece that can serve it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from grasp.errors import InputError, require
from grasp.network.inputs.streets.segments import GRAIN, Segments, near_pairs
from grasp.network.inputs.streets.shapes import Shapes
from grasp.network.model.streets import Indices
from grasp_core.arrays import Mask


@dataclass(frozen=True)
class Drops:
    """For each site: a segment, and the point on it.

    Attributes:
        is_kept_off: Whether a street that takes no drop lay nearer.
        is_moved: Whether a stray piece did.
    """

    segment: Indices
    foot: Shapes
    is_kept_off: Mask
    is_moved: Mask


def find_drops(streets: Segments, sites: Shapes, is_gateway: Mask, sources: Indices) -> Drops:
    """The sites' drops. `sources` are the vertices that are gateways themselves.

    A piece can serve if it has a gateway. The main piece, by its length times its sites, is
    given the nearest gateway if it has none; with no gateways at all, it alone serves.
    """
    takes_drops = streets.lines.takes_drops[streets.line]
    if not takes_drops.any():
        raise InputError("every street is a tunnel, a bridge or a motorway, and none takes a drop")
    piece_of_vertex = streets.pieces()
    pieces, fed = piece_of_vertex[streets.ends[:, 0]], piece_of_vertex[sources]
    segment, foot = _nearest(streets, sites, np.ones(len(pieces), bool))
    is_kept_off = np.zeros(len(sites), bool)

    def keep_to(chosen: Mask, allowed: Mask) -> None:
        chosen = chosen & ~allowed[segment]
        if chosen.any():
            segment[chosen], foot[chosen] = _nearest(streets, sites[chosen], allowed)

    def move(chosen: Mask, targets: Indices) -> None:
        """To the nearest of some pieces, if they have a street that takes a drop."""
        allowed = np.isin(pieces, targets)
        if (allowed & takes_drops).any():
            keep_to(chosen, allowed)
            is_kept_off[~takes_drops[segment]] = True
            keep_to(chosen, allowed & takes_drops)

    move(np.ones(len(sites), bool), pieces)
    first_choice = pieces[segment]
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
    return Drops(segment, foot, is_kept_off, pieces[segment] != first_choice)


def _nearest(streets: Segments, sites: Shapes, allowed: Mask) -> tuple[Indices, Shapes]:
    """For each site, the nearest of the allowed segments, and the nearest point on it.

    A wall along a street has many nearest points, and rounding must not choose among them. So
    the one that faces the site's middle is preferred, and then the earliest segment.
    """
    shapely = require("shapely", "geo")
    tree = streets.tree if allowed.all() else shapely.STRtree(streets.shapes[allowed])
    nearest, gaps = tree.query_nearest(sites, return_distance=True, all_matches=False)
    gaps += GRAIN
    site, found = near_pairs(tree, sites, gaps)
    is_missed = ~np.isin(nearest[0], site)  # as a polygon with no extent is
    site, found = np.hstack([(site, found), nearest[:, is_missed]])
    lines, shapes = tree.geometries[found], sites[site]
    feet = shapely.get_point(shapely.shortest_line(lines, shapely.centroid(sites)[site]), 0)
    is_askew = shapely.distance(shapes, feet) > gaps[site]
    feet[is_askew] = shapely.get_point(shapely.shortest_line(lines[is_askew], shapes[is_askew]), 0)
    order = np.lexsort([found, is_askew, site])
    best = order[np.unique(site[order], return_index=True)[1]]
    return np.flatnonzero(allowed)[found[best]], feet[best]
