"""The part of an OpenStreetMap extract that one key marks, whichever format it came in."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

Tags = dict[str, str]
Place = tuple[float, float]


class Way(NamedTuple):
    """A line through nodes. `is_deleted` if an editor has marked it so."""

    nodes: list[int]
    tags: Tags
    is_deleted: bool = False


class Relation(NamedTuple):
    """An area, as the ways that make its rings."""

    ways: list[int]
    tags: Tags
    is_deleted: bool = False


@dataclass
class Extract:
    """By id, which may be negative, and in the order of the file.

    Attributes:
        relations: The multipolygons that have the key.
        ways: Those that have the key, those of the relations, and perhaps more.
        places: The longitude and latitude of their nodes, as far as the file has those.
        is_cut_short: Whether Overpass has added a remark, as it does when a query fails midway.
    """

    relations: dict[int, Relation] = field(default_factory=dict)
    ways: dict[int, Way] = field(default_factory=dict)
    places: dict[int, Place] = field(default_factory=dict)
    is_cut_short: bool = False


def is_area_with(key: str, tags: Tags) -> bool:
    return key in tags and tags.get("type") in ("multipolygon", "boundary")
