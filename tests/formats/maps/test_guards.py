"""A map that refers to a server or to another file, is too large, or is damaged."""

import json
import random
import socket
import sqlite3
import struct
import threading
import warnings
import zipfile
from contextlib import closing, suppress

import networkx
import pyarrow.parquet
import pyproj
import pytest
import shapely

from grasp import InputError, Instance, read
from grasp.formats.maps import flatgeobuf, gdal, geojson, parquet, shapefile
from grasp.network.inputs.streets import layer, segments, shapes
from grasp.network.model.projection import usable_crs

from towns import lines, saved, village

STREETS = village()[0].to_crs(32632)


def links(path, **options):
    return len(read(path, [], **options).edges)


@pytest.fixture
def url():
    """Of a server of our own, which nothing may call."""
    calls = []

    def listen():
        with suppress(OSError):
            while True:
                connection, _ = server.accept()
                calls.append(connection)
                connection.close()

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=listen, daemon=True).start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x"
    assert not calls


@pytest.fixture
def package(tmp_path):
    def package(script=""):
        STREETS.to_file(tmp_path / "streets.gpkg")
        with closing(sqlite3.connect(tmp_path / "streets.gpkg")) as database:
            database.executescript(script)
        return tmp_path / "streets.gpkg"

    return package


def virtual(source):
    return (
        '<OGRVRTDataSource><OGRVRTLayer name="streets">'
        f"<SrcDataSource>{source}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )


@pytest.mark.parametrize("name", ["a.vrt", "a.gpkg", "a.shp", "a.geojson", "a.osm.pbf"])
def test_a_virtual_layer_is_refused_under_any_name(save, package, url, name):
    for source in package(), f"/vsicurl/{url}":
        with pytest.raises(InputError):
            links(save(virtual(source), name), snap=1)


def test_nor_can_one_hide_in_an_extract_or_an_archive(save, tmp_path, package):
    with pytest.raises(InputError, match="has no lines"):
        links(save(f"<osm>{virtual(package())}</osm>"))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.shp", virtual(package()))
        archive.writestr("a.shx", "")
    with pytest.raises(InputError, match="no Shapefile"):
        links(tmp_path / "a.zip")


def test_a_path_is_only_a_path(url, package, tmp_path):
    for path in url, f"/vsicurl/{url}", f"GPKG:{package()}":
        with pytest.raises(InputError, match="cannot read"):
            links(path)
    assert links(package().rename(tmp_path / "a!b.zip"))


@pytest.mark.parametrize(("kind", "key"), [("link", "href"), ("url", "url"), ("name", "name")])
def test_a_link_to_a_projection_is_not_followed(save, url, kind, key):
    document = json.loads(STREETS.to_json()) | {"crs": {"type": kind, "properties": {key: url}}}
    with pytest.raises(InputError, match="a projection that cannot be used"):
        links(save(document))
    assert links(save(document), crs=32632)


def test_a_projection_that_names_a_file_is_not_used(save, package, tmp_path):
    own = save("<a> +proj=utm +zone=32 +datum=WGS84 <>", "own")
    grid = f"+proj=utm +zone=32 +ellps=bessel +nadgrids=@{own}"
    bound = pyproj.CRS(grid)
    for crs in f"+init={own}:a", grid, bound.to_wkt(), bound.to_wkt("WKT1_GDAL"), bound.to_json():
        assert usable_crs(crs) is None
    for crs in "+init=epsg:4326", "+proj=merc +a=6378137 +b=6378137 +nadgrids=@null +no_defs":
        assert usable_crs(crs)
    text = bound.to_wkt("WKT1_GDAL")
    path = package(
        f"UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = '{text}' "
        "WHERE srs_id = 32632"
    )
    with pytest.raises(InputError, match="has no projection"):
        links(path)


def test_no_grid_is_fetched_even_where_proj_is_set_to(monkeypatch):
    online, make, states = [True], pyproj.Transformer.from_crs, []
    monkeypatch.setattr(pyproj.network, "set_network_enabled", online.append)
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: online[-1])
    monkeypatch.setattr(
        pyproj.Transformer, "from_crs", lambda *a, **k: states.append(online[-1]) or make(*a, **k)
    )
    Instance.from_streets(STREETS, [])
    assert (set(states), online[-1]) == ({False}, True)


def test_a_geopackage_computes_nothing(package):
    path = package("ALTER TABLE streets RENAME TO kept; CREATE VIEW streets AS SELECT * FROM kept;")
    with pytest.raises(InputError, match="has no lines"):
        links(path, layer="streets")
    path.unlink()
    with pytest.raises(InputError, match="'big' is computed"):
        links(package("ALTER TABLE streets ADD big BLOB AS (zeroblob(10))"))


def test_members_of_an_archive_stay_out_of_the_folders_that_they_name(tmp_path):
    STREETS.to_file(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for suffix in "shp", "shx", "dbf", "prj":
            archive.writestr(f"{tmp_path}/b.{suffix}", (tmp_path / f"a.{suffix}").read_bytes())
    assert links(tmp_path / "a.zip")
    assert not list(tmp_path.glob("b.*"))
    with zipfile.ZipFile(tmp_path / "a.zip", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{tmp_path}/b.cpg", bytes(2**25))
    with pytest.raises(InputError, match="200 times its size"):
        links(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("module", "limit", "suffix", "things"),
    [
        (gdal, "MAX_NODES", "gpkg", "features"),
        (gdal, "MAX_CELLS", "shp", "cells"),
        (gdal, "MAX_NODES", "fgb", "features"),
        (shapefile, "MAX_BYTES", "shp", "bytes"),
        (geojson, "MAX_NODES", "geojson", "features"),
        (layer, "MAX_CELLS", "geojson", "cells"),
        (parquet, "MAX_NODES", "parquet", "features"),
        (parquet, "MAX_CELLS", "parquet", "cells"),
        (parquet, "MAX_BYTES", "parquet", "bytes"),
        *((shapes, "MAX_VERTICES", kind, "vertices") for kind in ("gpkg", "geojson", "csv")),
    ],
)
def test_the_limits_on_size_apply(tmp_path, monkeypatch, module, limit, suffix, things):
    path = saved(STREETS, tmp_path, "a", suffix)
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(InputError, match=f"{things} are more than the limit of 4"):
        links(path)


@pytest.mark.parametrize("kind", ["GEOMETRYCOLLECTION", "MULTICURVE", "multisurface z"])
def test_well_known_text_nests_only_so_deep_in_any_file(save, kind):
    text = f"{kind} (" * 100_000 + "LINESTRING (0 0, 1 1)" + ")" * 100_000
    graph = networkx.Graph(crs="epsg:4326")
    graph.add_nodes_from([(1, {"x": 0, "y": 0}), (2, {"x": 1, "y": 1})])
    graph.add_edge(1, 2, geometry=text, length=5)
    graphml = save("".join(networkx.generate_graphml(graph)), "graph")
    table = save(f'id,wkt\n1,"LINESTRING (0 0, 1 1)"\n2,"{text}"\n')
    for path, options in (table, {"crs": 4326}), (graphml, {"snap": 1}), (graphml, {}):
        with pytest.raises(InputError, match="nested deeper than the limit of 100"):
            links(path, **options)
    with pytest.raises(InputError, match="nested deeper"):
        Instance.from_streets(graph, [])


@pytest.mark.parametrize("header", ["<BII", ">BII"])
@pytest.mark.parametrize("kind", [7, 5, 1007, 0x80000007])
def test_so_does_well_known_binary(tmp_path, header, kind):
    line = shapely.LineString([(0, 0), (1, 1)]).wkb
    level = struct.pack(header, header[0] == "<", kind, 2) + line
    pyarrow.parquet.write_table(pyarrow.table({"geometry": [level * 50_000]}), tmp_path / "a")
    with pytest.raises(InputError, match="feature 1: the geometry is nested deeper"):
        links(tmp_path / "a", crs=4326)


def test_and_so_do_geojson_and_frames(save):
    geometry, shape = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, STREETS.geometry[0]
    for _ in range(150):
        geometry = {"type": "GeometryCollection", "geometries": [geometry]}
        shape = shapely.GeometryCollection([shape])
    with pytest.raises(InputError, match="nested deeper"):
        links(save(geometry))
    with pytest.raises(InputError, match="nested deeper"):
        Instance.from_streets(STREETS.iloc[:1].set_geometry([shape], crs=STREETS.crs), [])


@pytest.mark.parametrize("limit", ["MAX_NEAR_PAIRS", "MAX_JOINS"])
@pytest.mark.parametrize("crossing", [False, True])
def test_lines_in_a_heap_are_refused_before_they_are_joined(monkeypatch, limit, crossing):
    monkeypatch.setattr(segments, limit, 100)
    heap = lines(*(f"0 {step / 200}, 100 {0.4 - step / 200}" for step in range(80)))
    with pytest.raises(InputError, match="streets: the lines lie too densely"):
        Instance.from_streets(heap, [], join_crossings=crossing, snap=0 if crossing else 0.5)
    assert Instance.from_streets(STREETS, [], join_crossings=crossing).edges


def test_among_very_many_layers_one_must_be_named(tmp_path):
    with zipfile.ZipFile(path := saved(STREETS, tmp_path, "roads", "zip"), "a") as archive:
        for number in range(300):
            archive.writestr(f"{number}.shp", "")
    with pytest.raises(InputError, match="and 281 more; choose with --layer"):
        links(path)
    assert links(path, layer="roads")


def test_a_flatgeobuf_projection_that_names_a_file_is_not_used(save, tmp_path, monkeypatch):
    crs = f"+proj=utm +zone=32 +ellps=bessel +nadgrids=@{save('', 'own')}"
    STREETS.set_crs(crs, allow_override=True).to_file(tmp_path / "a.fgb")
    copies = []

    def read_layer(path, *others):
        copies.append(path.read_bytes())
        return gdal.read_layer(path, *others)

    monkeypatch.setattr(flatgeobuf, "read_layer", read_layer)
    with pytest.raises(InputError, match="a projection that cannot be used"):
        links(tmp_path / "a.fgb")
    assert str(tmp_path).encode() in (tmp_path / "a.fgb").read_bytes()
    assert str(tmp_path).encode() not in copies[0]


def test_a_link_in_kml_is_not_followed(save, url):
    line = "<LineString><coordinates>9,52 9.01,52</coordinates></LineString>"
    link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
    instance = read(save(f"<kml><Folder>{link}<Placemark>{line}</Placemark></Folder></kml>"), [])
    assert "left out: whatever lies behind the link in" in instance.understood[1]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "parquet", "kml"])
def test_damage_gets_a_message(tmp_path, suffix):
    path = saved(STREETS, tmp_path, "a", suffix)
    whole, rng, refused = path.read_bytes(), random.Random(1), 0
    for _ in range(25):
        place = rng.randrange(len(whole))
        noise = bytes(rng.choices(b'\0\xff1-"[{', k=3))
        path.write_bytes(whole[:place] + rng.choice([b"", noise + whole[place + 3 :]]))
        try:
            with warnings.catch_warnings(action="ignore"):
                links(path)
        except InputError as error:
            refused += path.name in str(error)
    assert refused > 5
