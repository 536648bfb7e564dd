"""What every reader takes and returns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from grasp.errors import InputError
from grasp.network.demands import DemandRows
from grasp.network.links import Links

Columns = Mapping[str, str | int]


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
        if not isinstance(self.columns, Mapping | None):
            raise InputError(f"columns map roles to names or positions; got {self.columns!r}")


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
    hops: int | None = 2
    nominal_limits: bool = False
    priced: bool = True
    complete: bool = False
