"""Towns made for the tests, drawn in metres east and north of a corner."""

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
