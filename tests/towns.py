"""Towns made for the tests, drawn in metres east and north of a corner."""

import gzip
import zipfile

import geopandas
import numpy as np
import shapely

from grasp import solve

TRUE_METRES = "+proj=tmerc +lat_0=52 +lon_0=9 +datum=WGS84"


def layer(*shapes, **columns):
    """Of well-known text or shapely geometries."""
    shapes = [shapely.from_wkt(shape) if isinstance(shape, str) else shape for shape in shapes]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=TRUE_METRES)


def lines(*courses, **columns):
    return layer(*(f"LINESTRING ({course})" for course in courses), **columns)


def points(**places):
    return layer(*map(shapely.Point, places.values()), name=list(places))


def best(instance):
    return solve(instance, iterations=3, workers=1, seed=1)


def metres(instance):
    return round(1000 * best(instance).cost, 1)


def village():
    """Streets with a bend, a gap and a blind junction, and houses whose walls run along them."""
    streets = lines(
        "0 0, 200 0, 400 0",
        "200 0, 200 150, 260 210, 400 210",
        "400 209.7, 400 0",
        "80 0, 80 -160",
        "0 100, 200 100",
        name=["High Street", "Mill Lane", "Ström Way", "Back Lane", "Green"],
    )
    corners = np.array([(20, 8), (300, 10), (88, -120), (50, 108), (330, 220), (410, 60)])
    houses = layer(*shapely.box(*corners.T, *(corners + 24).T), name=list("abcdef"))
    return streets, houses, points(plant=(150, -30))


def saved(frame, folder, name, kind):
    path = folder / f"{name}.{kind}"
    if kind == "zip":
        saved(frame, folder, name, "shp")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for suffix in "shp", "shx", "dbf", "prj", "cpg":
                archive.write(folder / f"{name}.{suffix}", f"data/{name}.{suffix.upper()}")
    elif kind == "csv":
        frame.to_wkt(rounding_precision=-1).to_csv(path, index=False)
    elif kind == "xlsx":
        frame.to_wkt(rounding_precision=-1).to_excel(path, index=False)
    elif kind == "gpkg.gz":
        path.write_bytes(gzip.compress(saved(frame, folder, name, "gpkg").read_bytes()))
    elif kind == "parquet":
        frame.to_parquet(path)
    elif kind == "geoarrow":
        frame.to_parquet(path, geometry_encoding="geoarrow")
    elif kind == "kml":
        frame.to_crs(4326).to_file(path, driver="KML")
    elif kind == "kmz":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(saved(frame, folder, name, "kml"), "doc.kml")
    elif kind == "geojsonl":
        frame.to_file(path, driver="GeoJSONSeq", COORDINATE_PRECISION=10)
    elif kind == "geojsons":
        frame.to_file(path, driver="GeoJSONSeq", COORDINATE_PRECISION=10, RS="YES")
    else:
        frame.to_file(path, **{"SPATIAL_INDEX": "NO"} if kind == "fgb" else {})
    return path
