"""Which of OpenStreetMap's objects are streets and buildings, and their shapes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any

from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.maps.osm.extract import Extract, Place, Relation, Tags, Way
from grasp.formats.maps.osm.pbf import read_pbf
from grasp.formats.maps.osm.xml import read_xml
from grasp.formats.text.source import OSM, Source
from grasp.network.inputs.notes import Notes, counted
from grasp.network.inputs.streets import shapes
from grasp.network.inputs.streets.layer import OTHER_TAGS, Layer
from grasp.network.model.projection import DEGREES

# Values of the keys highway and building, which are also keys with the value "yes".
PLANNED = {"proposed", "planned"}
VANISHED = {"abandoned", "razed", "demolished", "dismantled", "removed", "destroyed", "obliterated"}
INDOORS = {"corridor", "elevator"}
NO_STREETS = {"platform", "raceway", "bus_stop", "services", "rest_area"}
# The tags that get a column of their own, as GDAL gives them one. The rest are in OTHER_TAGS.
STREET_COLUMNS = ("name", "highway")
BUILDING_COLUMNS = (
    *("name", "type", "aeroway", "amenity", "admin_level", "barrier", "boundary", "building"),
    *("craft", "geological", "historic", "land_area", "landuse", "leisure", "man_made"),
    *("military", "natural", "office", "place", "shop", "sport", "tourism"),
)


def offer(source: Source, wish: Wish) -> Offer:
    if wish.lines:
        return Offer({"roads": partial(_streets, source, wish.options.notes)})
    return Offer({"buildings": partial(_buildings, source, wish.options.notes)})


def _streets(source: Source, notes: Notes) -> Layer:
    """Ways, and the outlines of squares. A way is cut where it leaves the extract."""
    extract = _extract(source, "highway", notes)
    ids, tags, geometries, clipped = [], [], [], 0
    for osm_id, own_tags, outlines in _features(extract, "highway", notes):
        runs = [run for nodes in outlines for run in _runs(nodes, extract)]
        clipped += sum(map(len, runs)) < sum(map(len, outlines))
        if any(len(run) > 1 for run in runs):
            ids.append(osm_id.removeprefix("w"))
            tags.append(own_tags)
            geometries.append({"type": "MultiLineString", "coordinates": runs})
    if clipped:
        notes.left_out.append(f"the stretches of {counted(clipped, 'way')} beyond the extract")
    layer = _layer(source.name, ids, _columns(tags, STREET_COLUMNS), geometries)
    return replace(layer, is_renumbered=True)


def _buildings(source: Source, notes: Notes) -> Layer:
    """One that the extract's edge cuts is what is known of its walls."""
    extract = _extract(source, "building", notes)
    ids, tags, geometries, unplaced = [], [], [], 0
    for osm_id, own_tags, outlines in _features(extract, "building", notes):
        rings = [list(chain(*_runs(nodes, extract))) for nodes in _rings(outlines)]
        if not any(rings):
            unplaced += 1
            continue
        ids.append(osm_id)
        tags.append(own_tags)
        geometries.append({"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]})
    if unplaced:
        notes.left_out.append(f"{counted(unplaced, 'building')} beyond the extract")
    columns = {t: cells for t, cells in _columns(tags, BUILDING_COLUMNS).items() if any(cells)}
    return _layer(source.name, ids, columns, geometries)


def _extract(source: Source, key: str, notes: Notes) -> Extract:
    extract = read_pbf(source, key) if source.map_format == OSM else read_xml(source, key)
    if extract.is_cut_short:
        notes.doubts.append(f"{source.name} may be incomplete: read Overpass's <remark> in it")
    return extract


def _features(
    extract: Extract, key: str, notes: Notes
) -> Iterator[tuple[str, Tags, list[list[int]]]]:
    """The id, the tags and the nodes of each way, for every object with the key that is there."""
    left_out: Counter[str] = Counter()
    relations = ((f"r{number}", relation) for number, relation in extract.relations.items())
    ways = ((f"w{number}", way) for number, way in extract.ways.items())
    vertices = 0
    for osm_id, found in chain[tuple[str, Relation | Way]](relations, ways):
        if found.tags.get(key, "no") == "no":
            continue
        if reason := _absence(found, key):
            left_out[reason] += 1
            continue
        if isinstance(found, Way):
            outlines = [found.nodes]
        else:
            members = filter(None, map(extract.ways.get, found.ways))
            outlines = [way.nodes for way in members if not way.is_deleted]
        if (vertices := vertices + sum(map(len, outlines))) > shapes.MAX_VERTICES:
            raise shapes.too_many_vertices(f"the {key} {osm_id}")
        yield osm_id, found.tags, outlines
    thing = "way" if key == "highway" else key
    notes.left_out += [counted(count, f"{reason} {thing}") for reason, count in left_out.items()]


def _absence(found: Way | Relation, key: str) -> str | None:
    """Why the object is not on the ground today, if it is not."""
    tags = found.tags
    states = {tags[key], *(state for state, value in tags.items() if value == "yes")}
    if found.is_deleted:
        return "deleted"
    if states & PLANNED:
        return "planned"
    if key == "building":  # an abandoned building still stands
        return "vanished" if states & (VANISHED - {"abandoned"}) else None
    if states & VANISHED:
        return "vanished"
    if tags[key] in INDOORS or tags.get("indoor", "no") != "no":
        return "indoor"
    return "non-street" if tags[key] in NO_STREETS else None


def _runs(nodes: list[int], extract: Extract) -> list[list[Place]]:
    """The places of each stretch of nodes that the extract has."""
    stretches = groupby(nodes, extract.places.__contains__)
    return [[extract.places[node] for node in run] for is_known, run in stretches if is_known]


def _rings(outlines: list[list[int]]) -> Iterator[list[int]]:
    """The ways of an area, joined end to end. A ring that lacks a way stays open."""
    waiting = dict(enumerate(filter(None, outlines)))
    ending_at: dict[int, list[int]] = {}
    for place, nodes in waiting.items():
        for end in nodes[0], nodes[-1]:
            ending_at.setdefault(end, []).append(place)
    for place in list(waiting):
        if place not in waiting:
            continue
        ring = list(waiting.pop(place))
        while ring[0] != ring[-1] and (onward := ending_at[ring[-1]]):
            if nodes := waiting.pop(onward.pop(), []):
                ring += nodes[1:] if nodes[0] == ring[-1] else nodes[-2::-1]
        yield ring


def _columns(tags: list[Tags], titles: Sequence[str]) -> dict[str, list[str | None]]:
    def quoted(text: str) -> str:
        return '"{}"'.format(re.sub(r'["\\]', r"\\\g<0>", text))

    def others(own: Tags) -> str | None:
        pairs = (f"{quoted(k)}=>{quoted(value)}" for k, value in own.items() if k not in titles)
        return ",".join(pairs) or None

    columns = {title: [own.get(title) for own in tags] for title in titles}
    return columns | {OTHER_TAGS: list(map(others, tags))}


def _layer(name: str, ids: list[str], columns: dict[str, Any], geometries: list[Any]) -> Layer:
    drawn = shapes.from_lists(geometries, lambda row: f"{name}, {ids[row]}")
    return Layer.of(name, drawn, DEGREES, {"osm_id": ids, **columns})
