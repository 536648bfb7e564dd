"""Streets as straight segments on a plane in metres: joining them, cutting them, and their runs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grasp.errors import InputError, require
from grasp.network.inputs.streets.shapes import Shapes
from grasp.network.model.streets import Indices, pair_keys
from grasp_core.arrays import Floats, Mask
from grasp_core.graph.connectivity import components

GRAIN = 0.001
"""In metres. Places closer than this are one, so that no rounding in a projection matters."""
# Lines that lie in a heap are near each other in every pair. Real streets stay far below these.
MAX_NEAR_PAIRS, NEAR_PAIRS_PER_SEGMENT = 5_000_000, 10
MAX_JOINS, JOINS_PER_SEGMENT = 1_000_000, 2
PAIRS_PER_QUERY = 20_000_000
"""The most that one query of the spatial index could give, before they can be counted."""


@dataclass(frozen=True, eq=False)
class Lines:
    """What is known of each line. The second half stands for new ground beside those of the first.

    Attributes:
        row: Its row in the layer, or GAP.
        rate: The cost of a km.
        slack: In metres, how far the line as it was drawn may lie from its segments on the plane.
    """

    row: Indices
    rate: Floats
    is_built: Mask
    is_off_ground: Mask
    takes_drops: Mask
    slack: Floats

    def __len__(self) -> int:
        return len(self.row)

    def for_gap(self, own: Indices, other: Indices) -> Indices:
        """The line that a gap from one line to another counts as. A gap is never built or free."""
        new_ground = own % (len(self) // 2) + len(self) // 2
        return np.where(self.rate[own] > 0, own, np.where(self.rate[other] > 0, other, new_ground))


@dataclass(frozen=True, eq=False)
class Segments:
    """Vertices, and the segments between them in their order along each line.

    A vertex keeps its number through every change.

    Attributes:
        ends: The two vertices of each segment.
        line: Which of the `lines` each segment lies on.
    """

    points: Floats
    ends: Indices
    line: Indices
    lines: Lines

    @classmethod
    def of_lines(cls, points: Floats, line: Indices, lines: Lines) -> Segments:
        """From the points of each line in turn. Equal points are one vertex."""
        _, firsts, codes = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)
        vertex = np.argsort(np.argsort(firsts))[codes]  # by appearance, whatever the projection
        within = line[:-1] == line[1:]
        ends = np.column_stack([vertex[:-1], vertex[1:]])[within]
        return cls(points[np.sort(firsts)], ends, line[1:][within], lines)

    @cached_property
    def shapes(self) -> Shapes:
        return np.asarray(require("shapely", "geo").linestrings(self.points[self.ends]))

    @cached_property
    def tree(self) -> Any:
        return require("shapely", "geo").STRtree(self.shapes)

    @cached_property
    def lengths(self) -> Floats:
        return self._distances(self.ends)

    def pieces(self) -> Indices:
        """For each vertex, a number that it shares with all those that it is connected to."""
        return _components(len(self.points), self.ends)

    def tips(self) -> tuple[Indices, Indices]:
        """The vertices at which lines end, and a line that ends at each."""
        first, last = (np.diff(self.line, **{side: -1}) != 0 for side in ("prepend", "append"))
        vertices = np.r_[self.ends[first, 0], self.ends[last, 1]]
        vertices, chosen = np.unique(vertices, return_index=True)
        return vertices, np.r_[self.line[first], self.line[last]][chosen]

    def distinct(self) -> Segments:
        """Without the segments that have no length, or that repeat a cheaper or earlier one."""
        rates = np.where(self.lines.is_built, -1, self.lines.rate)  # built beats even free
        order = np.lexsort([~self.lines.takes_drops[self.line], rates[self.line]])
        kept = np.sort(order[np.unique(pair_keys(self.ends)[order], return_index=True)[1]])
        kept = kept[self.ends[kept, 0] != self.ends[kept, 1]]
        if len(kept) == len(self.ends):
            return self
        return Segments(self.points, self.ends[kept], self.line[kept], self.lines)

    def snapped(self, tips: Indices, lines: Indices, reach: float) -> tuple[Segments, int, int]:
        """With each tip joined to every other line within reach.

        It also counts the tips that are joined, and those that pass over or under a line.
        """
        shapely = require("shapely", "geo")
        reaches = np.maximum(reach, GRAIN + self.lines.slack)
        places, widest = self.points[tips], reaches.max()
        tip, segment = near_pairs(
            self.tree, shapely.box(*(places - widest).T, *(places + widest).T)
        )
        meeting = tip * len(self.lines) + self.line[segment]
        is_joined = (self.ends[segment] == tips[tip, None]).any(axis=1)
        apart = ~np.isin(meeting, meeting[is_joined])
        tip, segment, meeting = tip[apart], segment[apart], meeting[apart]
        spots = shapely.points(places[tip])
        gaps = shapely.distance(spots, self.shapes[segment])
        order = np.lexsort([segment, gaps])
        nearest = order[np.unique(meeting[order], return_index=True)[1]]
        nearest = nearest[gaps[nearest] <= reaches[self.line[segment[nearest]]]]
        self._check_joins(len(nearest))
        is_level = self._are_level(tips[tip[nearest]], lines[tip[nearest]], segment[nearest], reach)
        nearest, passing = nearest[is_level], len(np.unique(tip[nearest[~is_level]]))
        if not len(nearest):
            return self, 0, passing
        tip, segment = tip[nearest], segment[nearest]
        cut, feet = self.cut(segment, spots[nearest])
        gap_lines = self.lines.for_gap(lines[tip], self.line[segment])
        joined = cut._joined(np.column_stack([tips[tip], feet]), gap_lines)
        return joined, len(np.unique(tip)), passing

    def crossed(self) -> tuple[Segments, int]:
        """With a junction wherever two segments cross, and the count of those."""
        shapely = require("shapely", "geo")
        pairs = near_pairs(self.tree, self.shapes).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        first, second = self.ends[pairs.T]
        pairs = pairs[~(first[:, :, None] == second[:, None, :]).any(axis=(1, 2))]
        pairs = pairs[shapely.intersects(*self.shapes[pairs.T])]
        if not len(pairs):
            return self, 0
        self._check_joins(len(pairs))
        pairs = pairs[np.lexsort(pairs.T)]
        spots = shapely.centroid(shapely.intersection(*self.shapes[pairs.T]))
        cut, feet = self.cut(pairs.ravel(), np.repeat(spots, 2))
        joins = feet.reshape(-1, 2)
        count = len(np.unique(_components(len(cut.points), joins)[feet]))
        return cut._joined(joins, self.line[pairs[:, 0]]), count

    def cut(self, segment: Indices, spots: Shapes) -> tuple[Segments, Indices]:
        """With a vertex at the place on each segment that is nearest its spot, and that vertex."""
        along = require("shapely", "geo").line_locate_point(self.shapes[segment], spots)
        length = self.lengths[segment]
        vertex = self.ends[segment, (2 * along > length).astype(np.intp)]
        inner = np.flatnonzero((along > GRAIN) & (along < length - GRAIN))
        inner = inner[np.lexsort([along[inner], segment[inner]])]
        is_new = np.diff(segment[inner], prepend=-1) != 0
        is_new |= np.diff(along[inner], prepend=0) > GRAIN
        vertex[inner] = len(self.points) + np.cumsum(is_new) - 1
        new = inner[is_new]
        at, added = segment[new], vertex[new]
        start, stop = self.points[self.ends[at].T]
        points = start + (stop - start) * (along[new] / length[new])[:, None]
        ends = np.insert(self.ends[:, 0], at + 1, added), np.insert(self.ends[:, 1], at, added)
        line = np.insert(self.line, at, self.line[at])
        cut = Segments(np.vstack([self.points, points]), np.column_stack(ends), line, self.lines)
        return cut, vertex

    def runs(self, stops: Indices) -> Indices:
        """The first segment of each run: a stretch of one line that passes no junction or stop.

        No two runs have the same ends, and none is a loop, since such links would be lost.
        """
        tail, head = self.ends.T
        is_stop = np.bincount(self.ends.ravel(), minlength=len(self.points)) != 2
        is_stop[stops] = True
        begins: NDArray[np.bool_] = is_stop[tail]
        begins |= np.r_[True, (tail[1:] != head[:-1]) | (self.line[1:] != self.line[:-1])]
        while True:
            firsts = np.flatnonzero(begins)
            sizes = np.diff(firsts, append=len(begins))
            ends = np.column_stack([tail[firsts], head[firsts + sizes - 1]])
            order = np.argsort(sizes, kind="stable")
            is_lost = np.ones(len(firsts), bool)
            is_lost[order[np.unique(pair_keys(ends)[order], return_index=True)[1]]] = False
            is_lost = (is_lost | (ends[:, 0] == ends[:, 1])) & (sizes > 1)
            if not is_lost.any():
                return firsts
            begins[(firsts + sizes // 2)[is_lost]] = True

    def _joined(self, pairs: Indices, lines: Indices) -> Segments:
        """Each two vertices become one if they coincide, and else get a segment of that line."""
        coincide = self._distances(pairs) <= 2 * GRAIN
        groups = _components(len(self.points), pairs[coincide])
        _, lowest, group = np.unique(groups, return_index=True, return_inverse=True)
        ends = lowest[group][np.vstack([self.ends, pairs])]
        return Segments(self.points, ends, np.r_[self.line, lines], self.lines).distinct()

    def _are_level(self, tips: Indices, lines: Indices, segment: Indices, reach: float) -> Mask:
        """A tunnel or a bridge meets the ground only at an end that nothing else goes on from."""
        is_loose = np.bincount(self.ends.ravel(), minlength=len(self.points)) == 1
        is_at_loose_end = np.zeros(len(tips), bool)
        for ends in self.ends[segment].T:
            gaps = self._distances(np.column_stack([tips, ends]))
            is_at_loose_end |= is_loose[ends] & (gaps <= max(reach, GRAIN))
        is_own_off = self.lines.is_off_ground[lines]
        is_other_off = self.lines.is_off_ground[self.line[segment]]
        is_at_portal = np.where(is_own_off, is_loose[tips], is_at_loose_end)
        are_level: Mask = (is_own_off == is_other_off) | is_at_portal
        return are_level

    def _check_joins(self, count: int) -> None:
        if count > (most := MAX_JOINS + JOINS_PER_SEGMENT * len(self.ends)):
            raise _too_crowded(f"they would be joined in over {most:,} places")

    def _distances(self, pairs: Indices) -> Floats:
        return np.asarray(np.hypot(*(self.points[pairs[:, 0]] - self.points[pairs[:, 1]]).T))


def near_pairs(tree: Any, shapes: Shapes, within: Floats | None = None) -> Indices:
    """Two rows: a shape, and a segment whose box it meets, or that is `within` so far of it."""
    segments = len(tree.geometries)
    most = MAX_NEAR_PAIRS + NEAR_PAIRS_PER_SEGMENT * (segments + len(shapes))
    step, found, count = max(PAIRS_PER_QUERY // segments, 16), [np.empty((2, 0), np.intp)], 0
    for first in range(0, len(shapes), step):
        some = slice(first, first + step)
        pairs = tree.query(shapes[some], *(() if within is None else ("dwithin", within[some])))
        if (count := count + pairs.shape[1]) > most:
            raise _too_crowded(f"over {most:,} pairs of them are near each other")
        pairs[0] += first
        found.append(pairs)
    return np.hstack(found)


def _too_crowded(reason: str) -> InputError:
    return InputError(
        f"the lines lie too densely: {reason}, which is the limit; remove the lines that repeat "
        "each other, or lower --snap / snap="
    )


def _components(size: int, pairs: Indices) -> Indices:
    tail, head = np.ascontiguousarray(pairs.T, np.int32)
    return np.asarray(components(size, tail, head), np.intp)
