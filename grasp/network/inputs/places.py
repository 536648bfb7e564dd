"""The coordinates that a caller gives for nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from grasp.errors import InputError
from grasp.network.inputs.frames import find_column, is_frame
from grasp.network.model.geometry import check_coordinates
from grasp.network.model.links import Links
from grasp.network.model.nodes import checked_labels, is_listing
from grasp_core.arrays import Floats

Geographic = bool | Literal["latlon", "lonlat"]
"""False for a plane, else the order of the degrees. True will do if named columns settle it."""

LONGITUDE = ("longitude", "lon", "long", "lng")
LATITUDE = ("latitude", "lat")
NAME = ("name", "node", "id", "label", "site", "city", "nome", "cidade")


@dataclass(frozen=True)
class Places:
    """Rows (x, y), with x the longitude if `geographic`. `labels` is None for bare rows."""

    labels: Sequence[Hashable] | None
    points: Floats
    geographic: bool

    @property
    def nodes(self) -> Sequence[Hashable]:
        return range(len(self.points)) if self.labels is None else self.labels

    def check_all_known(self) -> None:
        for row in np.flatnonzero(np.isnan(self.points).any(axis=1))[:1]:
            raise InputError(f"node {self.nodes[row]!r} has no coordinates")


def read_places(
    given: Any, geographic: Geographic, labels: Iterable[Hashable] | None = None
) -> Places:
    """Places from a mapping of nodes to pairs, a frame, or rows of pairs."""
    if not isinstance(geographic, bool | str) or geographic not in (0, 1, "latlon", "lonlat"):
        raise InputError(f"geographic must be False, 'latlon' or 'lonlat', not {geographic!r}")
    names = None
    if is_frame(given):
        names, given, geographic = _frame_places(given, geographic)
    elif isinstance(given, Mapping):
        names, given = list(given), list(given.values())
    if geographic is True:
        raise InputError(
            "say which comes first in a pair of degrees: geographic='latlon' or geographic='lonlat'"
        )
    points = _as_points(given)
    names = names if labels is None else labels
    places = Places(
        None if names is None else checked_labels(names, len(points)),
        points[:, ::-1].copy() if geographic == "latlon" else points,
        bool(geographic),
    )
    check_coordinates(places.nodes, places.points, places.geographic)
    return places


def with_places(
    links: Links, coordinates: Any, geographic: Geographic, *, ordered: bool = False
) -> Links:
    """Links that know where their nodes are. If `ordered`, bare rows follow the nodes' order."""
    if coordinates is None:
        if geographic is not False:
            raise InputError("geographic describes the coordinates argument, which is missing")
        return links
    places, nodes = read_places(coordinates, geographic), links.nodes
    if places.labels is None and ordered:
        check_coordinates(nodes.labels, places.points, places.geographic)
        return replace(links, coordinates=places.points, geographic=places.geographic)
    if places.labels is None and set(nodes.labels) != set(places.nodes):
        raise InputError(
            "coordinates as bare rows fit only nodes numbered from 0, one row each; "
            "give a dict {node: (x, y)}"
        )
    numbers = [nodes.find(label) for label in places.nodes]
    # Spare places are harmless, unless a node has none: one of them may then be misspelt.
    if None in numbers and len(set(numbers) - {None}) < len(nodes):
        nodes.number(places.nodes[numbers.index(None)], "coordinates")
    points = np.full((len(nodes), 2), np.nan)
    for number, point in zip(numbers, places.points, strict=True):
        if number is not None:
            points[number] = point
    return replace(links, coordinates=points, geographic=places.geographic)


def _as_points(rows: Any) -> Floats:
    problem = InputError("coordinates must be a pair of numbers for each node")
    if not (isinstance(rows, np.ndarray) or is_listing(rows)) or isinstance(rows, set | frozenset):
        raise problem
    try:
        cells = np.asarray(rows if isinstance(rows, np.ndarray) else list(rows))
        if cells.dtype.kind not in "iufO" or cells.ndim != 2 or cells.shape[1] != 2:
            raise problem
        points = cells.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise problem from None
    points[np.isnan(points).any(axis=1)] = np.nan
    return points


def _frame_places(frame: Any, geographic: Geographic) -> tuple[Any, Any, Geographic]:
    """A frame's labels, its pairs, and what those pairs are."""
    name = find_column(frame, NAME)
    degrees = [find_column(frame, LONGITUDE), find_column(frame, LATITUDE)]
    planar = [find_column(frame, ["x"]), find_column(frame, ["y"])]
    others = [column for column in range(frame.shape[1]) if column != name]
    if None not in degrees:
        axes, geographic = degrees, "lonlat"
    elif None not in planar:
        axes, geographic = planar, "lonlat" if geographic is True else geographic
    elif len(others) == 2 and degrees == [None, None]:
        axes = list(others)
    else:
        raise InputError("a frame of coordinates needs columns x and y, or latitude and longitude")
    pairs = frame.iloc[:, axes].astype(object)
    labels = frame.index if name is None else frame.iloc[:, name]
    return labels, pairs.where(pairs.notna(), np.nan).to_numpy(), geographic
