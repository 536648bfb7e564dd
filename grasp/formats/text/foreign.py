"""The formats that are not read, so that a message can name each and say what to make of it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from grasp.errors import InputError

CONVERT_MAP = "convert it to GeoPackage or GeoJSON, as QGIS and ogr2ogr can"
CONVERT_OSM = "convert it to .osm or .osm.pbf, as osmium and osmconvert can"
NO_VECTORS = "it has no lines or points to read; export those as GeoPackage or GeoJSON"
FILE_GEODATABASE = f"an Esri File Geodatabase; {CONVERT_MAP}"

BY_FIRST_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as xlsx or CSV",
    rb"%PDF": "a PDF document; save the table as xlsx or CSV",
    rb"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    rb"BZh[1-9]1AY": "packed with bzip2; unpack it, or use gzip",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "packed with 7-Zip, RAR or zstd; unpack it",
    rb"AC10\d\d\0|AutoCAD Binary DXF": f"an AutoCAD drawing; {CONVERT_MAP}",
    rb"II[*+]\0|MM\0[*+]": f"a TIFF raster; {NO_VECTORS}",
    rb"PMTiles[\0-\x09]": f"a PMTiles archive of map tiles; {NO_VECTORS}",
    rb"ARROW1\0": "an Arrow or Feather table; convert it to GeoParquet, GeoPackage or CSV",
    rb"\xff\xe0\x04o5[mc]": f"OpenStreetMap's o5m; {CONVERT_OSM}",
    rb"(?s)\0\x01\0\0Standard (Jet|ACE) DB": f"an Access or Personal Geodatabase; {CONVERT_MAP}",
    rb"(?s)\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": (
        "a dBase table; if it is part of a Shapefile, give the .shp, and else save it as CSV"
    ),
}
XML_ROOT = r"\s*+(?:<[?!](?:--(?s:.*?)--|[^>]*+)>\s*+)*+<(?:\w+:)?"
BY_FIRST_TEXT = {
    r"\s*+(999\s*\n.*\n\s*+)*+0\s*\n\s*+SECTION\s*\n\s*+2\s*\n": f"a DXF drawing; {CONVERT_MAP}",
    r"(?i)\s*+(!table\s*\n!version|version\s+\d+\s*\ncharset)": f"a MapInfo table; {CONVERT_MAP}",
    XML_ROOT + r"gpx\b": f"a GPX file; {CONVERT_MAP}",
    XML_ROOT + r"\w+[^>]*opengis\.net/(gml|citygml|wfs)": (
        f"Geography Markup Language (GML); {CONVERT_MAP}"
    ),
    XML_ROOT
    + r"OGRVRTDataSource\b": f"a virtual layer (VRT), which names other files; {CONVERT_MAP}",
    XML_ROOT + r"qgis\b": f"a QGIS project; {NO_VECTORS}",
    XML_ROOT
    + r"osmChange\b": "a list of changes to OpenStreetMap; give a .osm or .osm.pbf extract",
    r'\s*+\{\s*+"type"\s*:\s*"Topology"': f"TopoJSON; {CONVERT_MAP}",
    r'(?s)\s*+\{(?!.*"Feature(Collection)?").*"geometryType"\s*:\s*"esriGeometry': (
        f"Esri JSON; {CONVERT_MAP}"
    ),
    r'(?s)\s*+\{.{0,200}"generator"\s*:\s*"Overpass API.*"elements"\s*:': (
        "Overpass JSON; ask Overpass for [out:xml], or export it as GeoJSON"
    ),
}
BY_MEMBER = {
    r"\.gdbtable": FILE_GEODATABASE,
    r"\.qgs": f"a QGIS project; {NO_VECTORS}",
    r"\.(tab|mif)": f"a zip of a MapInfo table; {CONVERT_MAP}",
    r"\.(dxf|dwg|gml|gpx)": f"a zip of DXF, DWG, GML or GPX; {CONVERT_MAP}",
    r"\.(gpkg|geojson|fgb|parquet|osm|pbf)": "a zip with a map inside; unpack it",
}


def check_bytes(name: str, data: bytes) -> None:
    for mark, kind in BY_FIRST_BYTES.items():
        if re.match(mark, data):
            raise foreign(name, kind)


def check_text(name: str, head: str) -> None:
    for mark, kind in BY_FIRST_TEXT.items():
        if re.match(mark, head):
            raise foreign(name, kind)


def check_members(name: str, members: Iterable[str]) -> None:
    """For a zip that is no workbook, no KMZ, and has no Shapefile."""
    listed = "\n".join(members).lower()
    for suffix, kind in BY_MEMBER.items():
        if re.search(f"(?m){suffix}$", listed):
            raise foreign(name, kind)


def foreign(name: str, kind: str) -> InputError:
    return InputError(f"{name}: this is {kind}")
