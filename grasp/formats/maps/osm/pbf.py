"""OpenStreetMap's binary format, read by osmium in several passes, so that no order matters."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from grasp.errors import InputError, require
from grasp.formats.maps.osm.extract import Extract, Place, Relation, Way, is_area_with
from grasp.formats.text.source import Source
from grasp.network.inputs.streets import shapes


def read_pbf(source: Source, key: str) -> Extract:
    osmium, extract = require("osmium", "geo"), Extract()
    if _objects(source, osmium.osm.NOTHING).header.has_multiple_object_versions:
        raise InputError(
            f"{source.name}: this is a history of OpenStreetMap; "
            "make an extract of one moment, as osmium time-filter does"
        )
    for relation in _objects(source, osmium.osm.RELATION, key):
        if is_area_with(key, tags := dict(relation.tags)):
            ways = [member.ref for member in relation.members if member.type == "w"]
            extract.relations[relation.id] = Relation(ways, tags, not relation.visible)
    vertices = 0
    for way in _ways(source, key, extract):
        vertices += len(way.nodes)
        if vertices > shapes.MAX_VERTICES:
            raise shapes.too_many_vertices(source.name)
        nodes = list(way.nodes)
        extract.ways[way.id] = Way([node.ref for node in nodes], dict(way.tags), not way.visible)
        if nodes and nodes[0].location.valid():  # some files keep the places on the ways
            extract.places |= {n.ref: (n.lon, n.lat) for n in nodes if n.location.valid()}
    wanted = {node for way in extract.ways.values() for node in way.nodes}
    extract.places |= _places(source, wanted - extract.places.keys())
    return extract


def _objects(source: Source, kind: Any, key: str | None = None) -> Any:
    osmium = require("osmium", "geo")
    found = osmium.FileProcessor(osmium.io.FileBuffer(source.data, "pbf"), kind)
    return found if key is None else found.with_filter(osmium.filter.KeyFilter(key))


def _ways(source: Source, key: str, extract: Extract) -> Iterator[Any]:
    """Those with the key, and then the other members of the relations."""
    osmium = require("osmium", "geo")
    yield from _objects(source, osmium.osm.WAY, key)
    members = {way for relation in extract.relations.values() for way in relation.ways}
    if members := members - extract.ways.keys():
        yield from (way for way in _objects(source, osmium.osm.WAY) if way.id in members)


def _places(source: Source, wanted: set[int]) -> dict[int, Place]:
    """osmium's index is quick, but has no negative ids and may miss unsorted ones.

    So any that it lacks are looked for among all the nodes.
    """
    osmium, places = require("osmium", "geo"), {}
    index = osmium.index.create_map("sparse_mem_array")
    buffer = osmium.io.FileBuffer(source.data, "pbf")
    with osmium.io.Reader(buffer, osmium.osm.NODE) as nodes:
        osmium.apply(nodes, osmium.NodeLocationsForWays(index))
    for node in wanted:
        with suppress(KeyError):
            if node >= 0 and (location := index.get(node)).valid():
                places[node] = location.lon, location.lat
    if missing := wanted - places.keys():
        for node in _objects(source, osmium.osm.NODE):
            if node.id in missing and node.visible and node.location.valid():
                places[node.id] = node.lon, node.lat
    return places
