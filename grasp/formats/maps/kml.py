"""KML, and KMZ, which is a zip of it. All its placemarks are one layer, as is each folder."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from grasp.errors import InputError
from grasp.formats.maps.archive import Archive
from grasp.formats.maps.offer import Offer, Wish
from grasp.formats.text.markup import Element, parse_xml
from grasp.formats.text.source import Source, as_text
from grasp.network.inputs.streets.layer import Layer, columns_of
from grasp.network.inputs.streets.shapes import from_lists
from grasp.network.model.projection import DEGREES

CONTAINERS = ("kml", "Document", "Folder")
COLLECTIONS = ("Placemark", "MultiGeometry", "MultiTrack")


class Placemark(NamedTuple):
    """A feature, and the names of the folders round it, the outermost first."""

    element: Element
    folders: tuple[str, ...]


def offer(source: Source, wish: Wish) -> Offer:
    documents = [source]
    if source.is_workbook:
        archive = Archive(source)
        documents = [
            as_text(f"{source.name}, {member}", archive.read(member), wish.options.encoding)
            for member in archive.ending_in(".kml")
        ]
    placemarks = [mark for one in documents for mark in _placemarks(parse_xml(one), (), wish)]
    by_folder = defaultdict(list)
    for placemark in placemarks:
        for folder in dict.fromkeys(placemark.folders):
            by_folder[folder].append(placemark)
    layers = {
        folder: partial(_layer, f"{source.name}, folder {folder}", own)
        for folder, own in by_folder.items()
    }
    return Offer(layers, partial(_layer, source.name, placemarks))


def _placemarks(container: Element, folders: tuple[str, ...], wish: Wish) -> Iterator[Placemark]:
    folders += tuple(name.text for name in container.all("name") if name.text)
    for child in container.children:
        if child.tag in CONTAINERS:
            yield from _placemarks(child, folders, wish)
        elif child.tag == "Placemark":
            yield Placemark(child, folders)
        elif child.tag == "NetworkLink":
            wish.options.notes.left_out.append(f"whatever lies behind the link in {child.where}")


def _layer(name: str, placemarks: list[Placemark]) -> Layer:
    def where(row: int) -> str:
        return placemarks[row].element.where

    shapes = from_lists([_geometry(placemark.element) for placemark in placemarks], where)
    return Layer.of(name, shapes, DEGREES, columns_of(list(map(_record, placemarks)), name))


def _record(placemark: Placemark) -> dict[str, str | None]:
    element = placemark.element
    record = {own.tag: own.text for tag in ("name", "description") for own in element.all(tag)}
    for data in element.all("ExtendedData/Data"):
        record[data.attributes.get("name", "")] = "".join(v.text for v in data.all("value"))
    for data in element.all("ExtendedData/SchemaData/SimpleData"):
        record[data.attributes.get("name", "")] = data.text
    if "id" in element.attributes:
        record.setdefault("id", element.attributes["id"])
    if placemark.folders:
        record.setdefault("folder", placemark.folders[-1])
    return {title: text or None for title, text in record.items()}


def _geometry(element: Element) -> dict[str, Any] | None:
    """As GeoJSON has it. None for an element that is no geometry."""
    match element.tag:
        case "Point":
            return {"type": "MultiPoint", "coordinates": _positions(element)}
        case "LineString" | "LinearRing":
            return {"type": "LineString", "coordinates": _positions(element)}
        case "Track":
            positions = [coord.text.split() for coord in element.all("coord") if coord.text]
            return {"type": "LineString", "coordinates": positions}
        case "Polygon":
            rings = element.all("outerBoundaryIs/LinearRing")
            rings += element.all("innerBoundaryIs/LinearRing")
            return {"type": "Polygon", "coordinates": list(map(_positions, rings))}
        case "Model":
            place = [element.one(f"Location/{axis}").text for axis in ("longitude", "latitude")]
            return {"type": "Point", "coordinates": place}
        case tag if tag in COLLECTIONS:
            members = list(map(_geometry, element.children))
            return {"type": "GeometryCollection", "geometries": members}
    return None


def _positions(element: Element) -> list[list[str]]:
    """Blanks part the positions, and commas their numbers, though some put a blank after those."""
    text = " ".join(own.text for own in element.all("coordinates"))
    positions = [cell.split(",") for cell in re.sub(r" ?, ?", ",", " ".join(text.split())).split()]
    if any(not 2 <= len(position) <= 3 for position in positions):
        raise InputError(f"{element.where}: each position must be longitude,latitude[,height]")
    return positions
