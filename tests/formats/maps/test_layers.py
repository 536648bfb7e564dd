"""Layers as people have them: nothing in them is lost, and what cannot be read is named."""

import json
import math
import zipfile

import geopandas
import networkx
import pandas
import pytest

from grasp import InputError, read, write

from towns import best, metres, points, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HIGH, MILL = "500000 5700000, 500400 5700000", "500400 5700000, 500400 5700300"
STREETS = f'name,wkt\nHigh,"LINESTRING ({HIGH})"\nMill,"LINESTRING ({MILL})"\n'
SITES = "name,x,y\na,500000,5700010\nb,500410,5700300\n"
METRES = 720.3
HOUSES = points(a=(500000, 5700010), b=(500410, 5700300)).set_crs(25832, allow_override=True)
LONG_ID = 2**62 + 1


@pytest.fixture
def town(save):
    def town(streets=STREETS, sites=SITES, **options):
        sites = save(sites, "sites") if isinstance(sites, str) else sites
        return read(save(streets, "streets"), terminals=sites, crs=25832, **options)

    return town


@pytest.mark.parametrize(
    "curve",
    [
        "CIRCULARSTRING (500000 5700000, 500200 5699800, 500400 5700000)",
        "compoundcurve z (CIRCULARSTRING Z (500000 5700000 1, 500200 5699800 1, 500400 5700000 1))",
        "SRID=25832;MULTICURVE (CIRCULARSTRING (500000 5700000, 500200 5699800, 500400 5700000))",
    ],
)
def test_a_curve_is_followed(town, curve):
    streets = f'name,wkt\nBend,"{curve}"\nMill,"LINESTRING ({MILL})"\n'
    assert metres(town(streets)) == pytest.approx(METRES - 400 + 200 * math.pi, abs=0.5)
    round_house = "CURVEPOLYGON (CIRCULARSTRING (500000 5700010, 500000 5700030, 500000 5700010))"
    sites = f'wkt\n"{round_house}"\nPOINT (500410 5700300)\n'
    assert metres(town(sites=sites)) == pytest.approx(METRES, abs=0.1)


@pytest.mark.parametrize(
    "header", ["name,cost per km,wkt", "name,cost per km,course", "name,cost per km,"]
)
@pytest.mark.parametrize("odd", ["", "None", "#N/A", "unknown", "TIN (((0 0, 0 1, 1 1, 0 0)))"])
def test_a_first_row_with_odd_geometry_is_no_header(town, header, odd):
    rows = f'High,1000,"LINESTRING ({HIGH})"\nMill,1000,"LINESTRING ({MILL})"\n'
    streets = f'Streets of Ulm\n{header}\nLane,1000,"{odd}"\n{rows}'
    if odd in ("", "None"):
        assert best(town(streets, drop_cost=1000)).cost == pytest.approx(METRES, abs=0.1)
    else:
        with pytest.raises(InputError, match="line 3: "):
            town(streets)


def test_nor_is_one_in_a_table_that_has_none(town):
    rows = STREETS.partition("\n")[2]
    with pytest.raises(InputError, match=r"line 1: .* is not a geometry"):
        town(f'Lane,"LINESTRNG (0 0, 1 1)"\n{rows}')
    with pytest.warns(UserWarning, match="'Lane,unknown' is taken for the header"):
        town(f"Lane,unknown\n{rows}")


@pytest.mark.parametrize(
    "header",
    ["Bezeichnung,Art,Lage", "name,2024,location", "name,kind,geom_25832", "id,a,EPSG:25832"],
)
def test_nor_is_one_whose_cells_read_like_titles(town, header):
    rows = "Station,Terminal,\nq,,POINT (500000 5700010)\nr,,POINT (500410 5700300)\n"
    with pytest.warns(UserWarning, match="left out|taken for the header") as warned:
        assert metres(town(sites=f"{header}\n{rows}")) == METRES
    assert "they have no point or polygon" in str(warned[-1].message)


def test_the_first_geometry_may_lie_far_down(town):
    streets = STREETS.replace("\n", "\n" + "Lane,\n" * 80, 1)
    assert "80 features with no line" in town(streets).understood[0]


@pytest.mark.parametrize(
    "sites",
    [
        "wkt\nPOINT (500000 5700010)\nPOINT (500410 5700300)\n",
        "POINT (500000 5700010)\nMULTIPOINT (500410 5700300, 500500 5700300)\n",
        "name,X_deg,Y_deg\na,9.0,51.4512721\nb,9.0059011,51.4538797\n",
    ],
)
def test_plain_tables_of_sites(town, sites):
    assert metres(town(sites=sites)) == pytest.approx(METRES, abs=0.2)


def test_a_table_of_places_makes_a_graph_streets_unless_it_lists_the_nodes(save, tmp_path):
    graph = networkx.Graph(crs="epsg:4326")
    graph.add_nodes_from([("u", {"x": 9, "y": 52}), ("v", {"x": 9.002, "y": 52})])
    graph.add_edge("u", "v", length=7)
    networkx.write_graphml(graph, tmp_path / "graph")
    rows = "name,lon,lat\n{},9.0,51.9999\n{},9.002,51.9999\n"
    assert metres(read(tmp_path / "graph", terminals=save(rows.format(*"AB")))) == 159.6
    assert best(read(tmp_path / "graph", terminals=save(rows.format(*"uv")))).cost == 7


def test_geojson_may_have_measures_or_be_a_bare_list(save):
    line = {"type": "LineString", "coordinates": [[9, 52, 30, 0], [9.002, 52, 31, 137]]}
    feature = {"type": "Feature", "properties": None, "geometry": line}
    for text in json.dumps(feature), json.dumps([feature]), f"{json.dumps(line)},\n" * 2:
        assert read(save(text), []).edges[0][2] == pytest.approx(0.13736, abs=1e-5)
    line["coordinates"][1] = [9.002]
    with pytest.raises(InputError, match="feature 2: the geometry is not valid"):
        read(save(f'{{"type": "Feature", "geometry": null}}\n{json.dumps(feature)}'), [])


def test_the_folders_of_kml_are_layers_and_its_data_are_attributes(save):
    def placemark(name, shape, data=""):
        return (
            f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"
        )

    line = "<LineString><coordinates> 9,52,0\n9.001, 52 </coordinates></LineString>"
    track = "<gx:Track><gx:coord>9.001 52 5</gx:coord><gx:coord>9.002 52 5</gx:coord></gx:Track>"
    rate = '<Data name="cost per km"><value>1,000.0</value></Data>'
    folders = {
        "Ducts": placemark("duct", f"<MultiGeometry>{line}{track}</MultiGeometry>", rate),
        "Gateways": placemark("Hub", "<Point><coordinates>9,52</coordinates></Point>"),
        "Homes": placemark("Mühle", "<Point><coordinates>9.002,52</coordinates></Point>"),
    }
    text = "".join(f"<Folder><name>{name}</name>{own}</Folder>" for name, own in folders.items())
    path = save(f"<kml><Document>{text}</Document></kml>")
    instance = read(path, terminals=path, gateways=path, layer={"terminals": "homes"}, drop_cost=1)
    assert (instance.demands, round(best(instance).cost)) == ([("Hub", "Mühle", None)], 137)


def test_attributes_that_no_two_features_share_are_refused_before_they_fill_a_table(save):
    features = [{"type": "Feature", "properties": {str(key): 1}} for key in range(6000)]
    with pytest.raises(InputError, match="6,000 different attributes"):
        read(save({"features": features}), [])


def test_the_key_of_a_geopackage_is_kept_and_names_the_sites_if_asked(town, tmp_path):
    HOUSES.drop(columns="name").assign(id=[815, 4711]).to_file(
        path := tmp_path / "a.gpkg", FID="id"
    )
    sites = best(town(sites=path)).solution.to_geodataframe("sites")
    assert dict(zip(sites.name, sites.id, strict=True)) == {"terminal 1": 815, "terminal 2": 4711}
    assert town(sites=path, columns={"name": "id"}).nodes[:2] == [815, 4711]


@pytest.mark.parametrize("kind", ["gpkg", "shp", "fgb", "geojson", "parquet"])
def test_long_ids_keep_every_digit_beside_a_blank(town, tmp_path, kind):
    houses = HOUSES.assign(uprn=pandas.array([LONG_ID, None], "Int64"))
    result = best(town(sites=saved(houses, tmp_path, "houses", kind)))
    assert result.solution.to_geodataframe("sites").uprn.tolist() == [LONG_ID, None]
    write(result, tmp_path / "d.gpkg")
    written = geopandas.read_file(tmp_path / "d.gpkg", layer="sites", where="uprn IS NOT NULL")
    assert written.uprn.tolist() == [LONG_ID]


@pytest.mark.parametrize(
    ("name", "encoding", "stated", "given"),
    [
        ("Bäckerei", "UTF-8", None, None),
        ("Café", "CP1252", None, None),
        ("Œuvre – €", "CP1252", None, None),
        ("Bäckerei", "CP1252", "UTF-8", None),
        ("Bäckerei", "UTF-8", "65001", None),
        ("Łódź", "CP1250", "ANSI 1250", None),
        ("Łódź", "ISO-8859-2", "28592", None),
        ("Пекарня", "CP1251", None, "cp1251"),
        ("パン屋ソ", "CP932", None, "cp932"),
    ],
)
def test_text_in_a_shapefile_reads_as_it_was_typed(town, tmp_path, name, encoding, stated, given):
    HOUSES.assign(name=[name, "b"]).to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").write_text(stated) if stated else (tmp_path / "a.cpg").unlink()
    assert town(sites=tmp_path / "a.shp", encoding=given).nodes[0] == name


def test_text_that_fits_no_usual_encoding_gets_a_warning(town, tmp_path):
    HOUSES.assign(name=["Пекарня", "b"]).to_file(tmp_path / "a.shp", encoding="CP1251")
    (tmp_path / "a.cpg").unlink()
    with pytest.warns(UserWarning, match="taken for Windows-1252.*--encoding"):
        town(sites=tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("driver", "suffix", "named"),
    [
        ("GML", "gml", "Geography Markup Language"),
        ("GPX", "gpx", "GPX"),
        ("DXF", "dxf", "DXF"),
        ("MapInfo File", "tab", "MapInfo"),
        ("MapInfo File", "mif", "MapInfo"),
        ("OpenFileGDB", "gdb", "File Geodatabase"),
        ("SQLite", "sqlite", "SpatiaLite"),
    ],
)
def test_a_format_that_is_not_read_is_named(town, tmp_path, driver, suffix, named):
    path = tmp_path / f"a.{suffix}"
    HOUSES[["geometry"] if driver == "DXF" else HOUSES.columns].to_crs(4326).to_file(
        path, driver=driver
    )
    for attempt in lambda: read(path, []), lambda: town(sites=[str(path)]):
        with pytest.raises(InputError, match=f"{named}.*convert it to GeoPackage or GeoJSON"):
            attempt()


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('{"type": "Topology", "objects": {"a": {"type": "GeometryCollection"}}}', "TopoJSON"),
        ('{"geometryType": "esriGeometryPolyline", "features": [{"attributes": {}}]}', "Esri JSON"),
        ('{"version": 0.6, "generator": "Overpass API 0.7", "elements": []}', "Overpass JSON"),
        ('<?xml version="1.0"?><!-- a --><osmChange version="0.6"/>', "list of changes"),
        (b"AC1032\0\0\0", "AutoCAD"),
        (b"ARROW1\0\0", "Feather"),
    ],
)
def test_so_are_these(save, content, named):
    with pytest.raises(InputError, match=named):
        read(save(content), [])


def test_and_the_parts_and_archives_of_others(tmp_path):
    HOUSES.to_file(tmp_path / "a.shp")
    with pytest.raises(InputError, match=r"give the \.shp"):
        read(tmp_path / "a.dbf", [])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.gdb/a00000001.gdbtable", "")
    with pytest.raises(InputError, match="File Geodatabase"):
        read(tmp_path / "a.zip", [])
