"""From a layer's lines, as they are drawn in its own projection, to joined segments on a plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from grasp.errors import InputError, require
from grasp.network.inputs.notes import Notes, counted
from grasp.network.inputs.streets import shapes
from grasp.network.inputs.streets.attributes import StreetAttributes
from grasp.network.inputs.streets.conventions import SNAP, Conventions
from grasp.network.inputs.streets.layer import Layer
from grasp.network.inputs.streets.segments import GRAIN, Lines, Segments
from grasp.network.inputs.tables.roles import Columns
from grasp.network.inputs.tables.table import Table
from grasp.network.model.projection import Projection
from grasp.network.model.streets import GAP, Indices
from grasp_core.arrays import Floats

# What is straight in one projection is bowed in another. These are in metres.
UNBOWED_LENGTH = 20  # a shorter segment bows by far less than the grain
HARMLESS_BOW = 0.1  # a segment that bows more is followed in pieces,
PIECE_BOW = 0.01  # which bow by no more than this


@dataclass(frozen=True)
class JoinedStreets:
    """The segments on their plane.

    Attributes:
        table: The lines' attributes, with their roles.
        is_subdivided: Whether long segments have been given more vertices.
    """

    segments: Segments
    plane: Projection
    table: Table
    is_subdivided: bool


def joined_streets(
    layer: Layer,
    projection: Projection,
    columns: Columns,
    conventions: Conventions,
    notes: Notes,
) -> JoinedStreets:
    shapely = require("shapely", "geo")
    lines, rows = layer.parts(lines=True)
    if not len(lines):
        raise InputError(f"{layer.name} has no lines to be the streets")
    attributes = StreetAttributes.of(layer, rows, columns, notes)
    degrees = layer.in_degrees(lines, rows, projection)
    plane = Projection.plane_around(degrees)
    drawn, line = shapely.get_coordinates(lines, return_index=True)
    points = plane.from_degrees(degrees)

    bows = _bows(drawn, points, line, projection, plane)
    pieces = np.where(bows > HARMLESS_BOW, np.ceil(np.sqrt(bows / PIECE_BOW)), 1).astype(np.intp)
    if pieces.sum() > shapes.MAX_VERTICES:
        raise shapes.too_many_vertices(f"{layer.name}, with its long segments in pieces")
    slack = np.zeros(len(lines))
    np.maximum.at(slack, line[1:], bows / pieces**2)
    is_subdivided = bool((pieces > 1).any())
    if is_subdivided:
        places, between = _between(drawn, pieces)
        added = plane.from_degrees(projection.to_degrees(between))
        points, line = np.insert(points, places, added, 0), np.insert(line, places, line[places])

    described = _described(rows, slack, attributes, conventions.drop_rate)
    segments = Segments.of_lines(points, line, described)
    said = [counted(len(lines), "line")]
    if without_line := len(layer.shapes) - len(np.unique(rows)):
        said.append(f"{counted(without_line, 'feature')} with no line")
    try:
        segments = _joined(segments, conventions, said)
    except InputError as fault:
        raise InputError(f"{layer.name}: {fault}") from None
    notes.read.append(", ".join(said))
    return JoinedStreets(segments, plane, attributes.table, is_subdivided)


def _joined(drawn: Segments, conventions: Conventions, said: list[str]) -> Segments:
    """`said` takes what was done."""
    if not len((segments := drawn.distinct()).ends):
        raise InputError("none of the lines has a length")
    if conventions.join_crossings:
        segments, crossings = segments.crossed()
        said.append(f"{counted(crossings, 'crossing')} joined")
    tips, owners = drawn.tips()
    is_left = np.isin(tips, segments.ends)
    snap = SNAP if conventions.snap is None else conventions.snap
    segments, snapped = segments.snapped(tips[is_left], owners[is_left], snap)
    if conventions.join_crossings and segments.lines.slack.max() > GRAIN:
        # A corner that touches a long segment in the file may just miss it on the plane.
        corners, firsts = np.unique(segments.ends[:, 0], return_index=True)
        segments, _ = segments.snapped(corners, segments.line[firsts], 0)
    pieces = len(np.unique(segments.pieces()[segments.ends[:, 0]]))
    said += [f"{counted(snapped, 'end')} snapped", counted(pieces, "piece")]
    return segments


def _bows(
    drawn: Floats, points: Floats, line: Indices, projection: Projection, plane: Projection
) -> Floats:
    """For each step between vertices, how far its middle as drawn lies from the straight line."""
    chords = np.diff(points, axis=0)
    lengths = np.hypot(*chords.T)
    long = np.flatnonzero((line[:-1] == line[1:]) & (lengths > UNBOWED_LENGTH))
    middles = plane.from_degrees(projection.to_degrees((drawn[long] + drawn[long + 1]) / 2))
    offsets = middles - points[long]
    # A step across longitude 180 goes the short way, not through a middle across the globe.
    is_between = np.hypot(*offsets.T) < lengths[long]
    long, (east, north) = long[is_between], offsets[is_between].T
    bows = np.zeros(len(chords))
    bows[long] = np.abs(chords[long, 0] * north - chords[long, 1] * east) / lengths[long]
    return bows


def _between(drawn: Floats, pieces: Indices) -> tuple[Indices, Floats]:
    """The points that cut each step into so many pieces, and the vertex that each goes before."""
    step = np.repeat(np.arange(len(pieces)), pieces - 1)
    count = pieces[step, None]
    done = (np.arange(len(step)) - np.searchsorted(step, step) + 1)[:, None]
    # Written so, a line and its reverse get exactly the same points.
    return step + 1, (drawn[step] * (count - done) + drawn[step + 1] * done) / count


def _described(
    rows: Indices, slack: Floats, attributes: StreetAttributes, drop_rate: float
) -> Lines:
    """The lines of those rows, and after them the new ground beside each."""
    is_built, rates = attributes.is_built, attributes.rates
    return Lines(
        row=np.r_[rows, np.full(len(rows), GAP)],
        rate=np.r_[np.where(is_built, 0, rates), np.where(rates > 0, rates, drop_rate)],
        is_built=np.r_[is_built, np.zeros(len(rows), bool)],
        takes_drops=np.tile(attributes.takes_drops, 2),
        slack=np.r_[slack, np.zeros(len(rows))],
    )
