"""What every reader takes and returns, and the checks that they share."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from grasp.errors import InputError
from grasp.network.inputs.requests import DEFAULT_HOPS
from grasp.network.model.demands import DemandRows
from grasp.network.model.geometry import check_coordinates
from grasp.network.model.links import Links, Where

Columns = Mapping[str, str | int]
PLAIN_NUMBER = r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?"


@dataclass(frozen=True)
class Options:
    """What the caller says about how the files are written."""

    columns: Columns | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal!r}")
        if not isinstance(self.encoding, str | None):
            raise InputError(f"the encoding is a name such as 'cp1250', not {self.encoding!r}")


@dataclass(frozen=True)
class Content:
    """A network as its file states it.

    Attributes:
        hops: The format's limit, for when the caller gives none.
        nominal_limits: Whether a limit from the caller replaces the demands' own.
        priced: False if the links have no costs yet, and are to cost their length.
        complete: Whether the file lists only sites, any two of which may be linked.
    """

    links: Links
    demands: DemandRows | None = None
    root: Hashable | None = None
    terminals: Sequence[Hashable] | None = None
    hops: int | None = DEFAULT_HOPS
    nominal_limits: bool = False
    priced: bool = True
    complete: bool = False


def place(links: Links, coordinates: ArrayLike, geographic: bool, where: Where) -> Links:
    """The links with checked (x, y) rows, NaN where unknown. `where` names a node's origin."""
    points = np.array(coordinates, np.float64).reshape(-1, 2)
    labels = links.nodes.labels
    for node in np.flatnonzero(np.isnan(points).sum(axis=1) == 1)[:1]:
        raise InputError(f"{where(int(node))}: {labels[node]!r} has only one of its coordinates")
    try:
        check_coordinates(labels, points, geographic)
    except InputError:
        for node in range(len(points)):  # again, a node at a time, to learn the line
            with located(where(node)):
                check_coordinates(labels[node : node + 1], points[node : node + 1], geographic)
        raise
    if np.isnan(points).all():
        return links
    return replace(links, coordinates=points, geographic=geographic)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Adds the place to the message of a check that knows nothing of files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def number(text: str, what: str, where: str) -> float:
    """A number in a format written by programs."""
    if re.fullmatch(PLAIN_NUMBER, text) and math.isfinite(value := float(text)):
        return value
    raise InputError(f"{where}: the {what} {text[:60]!r} is not a finite number")
