"""OpenStreetMap's XML, with the marks that editors and Overpass add, which osmium passes over."""

from __future__ import annotations

import math
from itertools import count

from grasp.errors import InputError
from grasp.formats.maps.osm.extract import Extract, Relation, Tags, Way, is_area_with
from grasp.formats.text.markup import scan_xml
from grasp.formats.text.source import Source

UNITS_PER_DEGREE = 10_000_000
OBJECTS = ("node", "way", "relation")
BEYOND_ALL_IDS = 2**64


def read_xml(source: Source, key: str) -> Extract:
    reader = _Reader(key)
    scan_xml(source, reader.enter, reader.leave)
    return reader.extract


class _Reader:
    """Takes the objects in any order. Of one that comes twice, the later version stands."""

    def __init__(self, key: str) -> None:
        self.key, self.extract = key, Extract()
        self.versions: dict[tuple[str, int], int] = {}
        self.open_tags: list[str] = []
        self.unused_ids = count(BEYOND_ALL_IDS)
        # The object in hand:
        self.id, self.is_current, self.is_deleted = 0, False, False
        self.tags: Tags = {}
        self.nodes: list[int] = []
        self.ways: list[int] = []

    def enter(self, tag: str, attributes: Tags) -> None:
        self.open_tags.append(tag)
        try:
            if tag in OBJECTS:
                self._begin(tag, attributes)
            elif tag == "tag":
                self.tags[attributes["k"]] = attributes.get("v", "")
            elif tag == "member" and attributes.get("type") == "way":
                self.ways.append(int(attributes["ref"]))
            elif tag == "remark":
                self.extract.is_cut_short = True
            elif tag == "nd":
                self.nodes.append(self._node_of_way(attributes))
        except (KeyError, ValueError, OverflowError):
            raise InputError(f"<{tag}> lacks an id or a key, or has a damaged number") from None

    def leave(self) -> None:
        tag, extract = self.open_tags.pop(), self.extract
        if tag == "member" and self.nodes and self.ways:  # Overpass may draw a member in place
            extract.ways.setdefault(self.ways[-1], Way(self.nodes, {}))
            self.nodes = []
        elif tag == "way" and self.is_current:
            # Overpass lists a way again, with no tags, as the member of a relation.
            is_bare_copy = not self.tags and not self.is_deleted and self.id in extract.ways
            if not is_bare_copy:
                extract.ways[self.id] = Way(self.nodes, self.tags, self.is_deleted)
        elif tag == "relation" and self.is_current:
            if is_area_with(self.key, self.tags):
                extract.relations[self.id] = Relation(self.ways, self.tags, self.is_deleted)
            elif self.is_deleted:
                extract.relations.pop(self.id, None)

    def _begin(self, tag: str, attributes: Tags) -> None:
        self.id, self.tags, self.nodes, self.ways = int(attributes["id"]), {}, [], []
        self.is_deleted = (
            attributes.get("action") == "delete" or attributes.get("visible") == "false"
        )
        version = int(attributes.get("version") or 1)
        self.is_current = version >= self.versions.get((tag, self.id), 0)
        if version > 1 and self.is_current:
            self.versions[tag, self.id] = version
        if tag == "node" and self.is_current:
            self.extract.places.pop(self.id, None)
            if not self.is_deleted:
                self._place(self.id, attributes)

    def _node_of_way(self, attributes: Tags) -> int:
        """Overpass may give its place here, and then perhaps no id."""
        node = int(attributes["ref"]) if "ref" in attributes else next(self.unused_ids)
        self._place(node, attributes)
        return node

    def _place(self, node: int, attributes: Tags) -> None:
        if "lon" in attributes and "lat" in attributes:
            self.extract.places[node] = _degrees(attributes["lon"]), _degrees(attributes["lat"])


def _degrees(text: str) -> float:
    """Rounded as OpenStreetMap stores them, so that XML and PBF give the same places."""
    return math.floor(float(text) * UNITS_PER_DEGREE + 0.5) / UNITS_PER_DEGREE
