"""Times the reading and joining of a made-up town and a tenth of it: python -m bench.streets."""

from __future__ import annotations

import argparse
import math
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from pyogrio.raw import write

from bench.harness import header, isolated, row, timed
from grasp import read

BLOCK = 100
"""Metres between two corners."""
BENDS = 4
"""Segments to a street."""
CORNER, CRS = (500_000, 5_700_000), "EPSG:25832"
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON"}


def town(segments: int, buildings: int) -> tuple[np.ndarray, np.ndarray]:
    """A grid of winding streets, a tenth of which stop short of their corner, and square houses."""
    rng, count = np.random.default_rng(1), segments // BENDS
    side = math.ceil(math.sqrt(count / 2)) + 1
    corners = np.stack(np.mgrid[:side, :side], axis=-1) * BLOCK + CORNER
    corners = corners + rng.uniform(-20, 20, corners.shape)
    starts = np.vstack([corners[:-1].reshape(-1, 2), corners[:, :-1].reshape(-1, 2)])[:count]
    stops = np.vstack([corners[1:].reshape(-1, 2), corners[:, 1:].reshape(-1, 2)])[:count]
    points = np.linspace(starts, stops, BENDS + 1, axis=1)
    points[:, 1:-1] += rng.uniform(-4, 4, points[:, 1:-1].shape)
    points[::10, -1] += 0.2
    middles = rng.uniform(0, BLOCK * (side - 1), (buildings, 2)) + CORNER
    return shapely.linestrings(points), shapely.box(*(middles - 5).T, *(middles + 5).T)


def save(shapes: np.ndarray, path: Path) -> Path:
    ids, kind, driver = np.arange(len(shapes)), shapes[0].geom_type, DRIVERS[path.suffix]
    write(path, shapely.to_wkb(shapes), [ids], ["id"], driver=driver, geometry_type=kind, crs=CRS)
    return path


def load(streets: Path, buildings: Path) -> tuple[str, str, str]:
    began = time.process_time()
    instance, seconds = timed(read, streets, terminals=buildings)
    busy = time.process_time() - began
    return f"{len(instance.edges):,}", f"{seconds:.1f}", f"{busy:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--segments", type=int, default=200_000)
    parser.add_argument("--buildings", type=int, default=50_000)
    parser.add_argument("--formats", nargs="+", choices=DRIVERS, default=list(DRIVERS))
    arguments = parser.parse_args()
    header("format", "segments", "buildings", "links", "seconds", "CPU seconds")
    for share in 10, 1:
        sizes = arguments.segments // share, arguments.buildings // share
        streets, buildings = town(*sizes)
        for suffix in arguments.formats:
            with tempfile.TemporaryDirectory() as folder:
                layers = {"streets": streets, "buildings": buildings}.items()
                paths = [save(shapes, Path(folder, name + suffix)) for name, shapes in layers]
                row(DRIVERS[suffix], *(f"{size:,}" for size in sizes), *isolated(load, *paths))


if __name__ == "__main__":
    main()
