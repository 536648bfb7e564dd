"""Lengths, joints and written shapes are true, whatever the coordinate system."""

import json

import geopandas
import networkx
import pytest
import shapely

from grasp import InputError, Instance, read, write

from towns import best, layer, lines, metres, points

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def in_crs(frame, crs):
    return frame.set_crs(crs, allow_override=True)


def projected_graph(crs="EPSG:32632", without=()):
    """As OSMnx projects one: x and y in metres, with the degrees kept beside them."""
    graph = networkx.MultiDiGraph(**{"crs": crs} if crs else {})
    for node, x, lon in (1, 500_000, 9.0), (2, 500_400, 9.0057568):
        place = {"x": x, "y": 5_700_000, "lon": lon, "lat": 51.4511822}
        graph.add_node(node, **{key: value for key, value in place.items() if key not in without})
    curve = "LINESTRING (500000 5700000, 500200 5700150, 500400 5700000)"
    graph.add_edge(1, 2, length=500, geometry=curve)
    return graph


@pytest.mark.parametrize("without", ["", "xy", ("lon", "lat")], ids=str)
def test_a_projected_graph_is_in_one_system(tmp_path, without):
    networkx.write_graphml(projected_graph(without=tuple(without)), path := tmp_path / "graph")
    assert metres(read(path, terminals=["1", "2"], snap=0.5)) == 500.2
    links = best(read(path, terminals=["1", "2"], undirected=True)).solution.to_geodataframe()
    assert links.length_km.sum() == pytest.approx(0.5002, abs=1e-4)
    assert links.to_crs(32632).length.sum() == pytest.approx(500, abs=0.1)


def test_a_graph_whose_curves_are_in_another_system_is_not_measured_across_them(tmp_path):
    assert metres(Instance.from_streets(projected_graph(None), root=1, crs=32632)) == 500.2
    with pytest.raises(InputError, match="not in the same coordinate system"):
        Instance.from_streets(projected_graph("EPSG:4326"), root=1)
    networkx.write_graphml(projected_graph(None), path := tmp_path / "graph")
    with pytest.warns(UserWarning, match="curves, so they are left out"):
        assert best(read(path, root="1", undirected=True)).cost == 500


def test_a_geojson_file_is_in_one_system(save):
    def feature(crs):
        geometry = {"type": "LineString", "coordinates": [[9, 52], [9.1, 52]]}
        return json.dumps({"type": "Feature", "geometry": geometry, "crs": crs})

    assert read(save(f"{feature(None)}\n{feature('urn:ogc:def:crs:OGC:1.3:CRS84')}"), []).edges
    with pytest.raises(InputError, match="in different projections"):
        read(save(f"{feature('EPSG:4326')}\n{feature('EPSG:3857')}"), [])


def test_one_datum_shift_serves_the_streets_the_sites_and_the_map():
    # PROJ would shift the two ends of this street, near Hamilton, in different ways.
    ends = {"a": (596621.7, 4806688.5), "b": (596620.4, 4806788.5)}
    streets = in_crs(layer(shapely.LineString(ends.values())), 26717)
    result = best(Instance.from_streets(streets, terminals=in_crs(points(**ends), 26717)))
    assert result.cost == pytest.approx(0.1, abs=1e-4)
    drawn = result.solution.to_geodataframe().union_all()
    assert drawn.hausdorff_distance(streets.geometry[0]) < 0.01


@pytest.mark.parametrize("span", [0.004, 0.02, 0.114, 3])
@pytest.mark.parametrize("snap", [0, 0.5])
def test_a_branch_joins_a_long_segment_where_it_meets_it_in_the_file(span, snap):
    middle = 8 + span * 0.37
    trunk, branch = f"8 52, {8 + span} 52", f"{middle} 52, {middle} 52.01"
    streets = in_crs(lines(trunk, branch, f"{8 + span} 52, 8 52"), 4326)
    sites = in_crs(points(a=(8, 52), b=(middle, 52.01)), 4326)
    result = best(Instance.from_streets(streets, terminals=sites, snap=snap))
    assert result.cost == pytest.approx(68.678 * span * 0.37 + 1.1127, rel=1e-4)
    drawn = result.solution.to_geodataframe().union_all()
    assert streets.union_all().buffer(1e-6).contains(drawn)


@pytest.mark.parametrize(
    "streets",
    [("179.8 60, -179.8 60", "179.9 60, 179.9 60.01"), ("-1 -1, 1 1", "0.5 0.5, 0.5 0.4")],
)
def test_also_across_longitude_180_and_the_equator(streets):
    instance = Instance.from_streets(in_crs(lines(*streets), 4326), [], snap=0)
    assert "1 end snapped, 1 piece" in instance.understood[0]


@pytest.mark.parametrize("side", [0.01, -0.01])
def test_so_does_a_corner_if_crossings_are_joined(side):
    corner = f"8.005 {52 + side}, 8.01 52, 8.015 {52 + side}"
    streets = in_crs(lines("8 52, 8.02 52", corner), 4326)
    instance = Instance.from_streets(streets, [], join_crossings=True)
    assert "1 piece;" in instance.understood[0]


@pytest.mark.parametrize("crs", [4326, 3857, 3460, 4720, 4721])
@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_no_line_runs_round_the_globe(tmp_path, crs, suffix):
    halves = "MULTILINESTRING ((179.99 -16.8, 180 -16.8), (-180 -16.8, -179.99 -16.799))"
    across = "LINESTRING (-179.99 -16.799, 179.992 -16.79)"
    streets = in_crs(layer(halves, across), 4326).to_crs(crs)
    sites = in_crs(points(a=(179.99, -16.8), b=(179.992, -16.79)), 4326)
    result = best(Instance.from_streets(streets, terminals=sites))
    write(result, path := tmp_path / f"design.{suffix}")
    links = geopandas.read_file(path, layer=0).dropna(subset=["kind", "geometry"])
    assert links.is_valid.all()
    assert shapely.length(links.geometry.array).max() < (1 if links.crs.is_geographic else 10_000)
    assert links.to_crs(3460).length.sum() == pytest.approx(1000 * result.cost, rel=1e-3)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_a_link_of_no_length_has_no_shape(tmp_path, suffix):
    sites = layer("POINT (0 5)", shapely.box(100, -5, 120, 15), name=["Inn", "Gate"])
    write(
        best(Instance.from_streets(lines("0 0, 400 0"), terminals=sites)), tmp_path / f"d.{suffix}"
    )
    links = geopandas.read_file(tmp_path / f"d.{suffix}", layer=0).dropna(subset="kind")
    assert links[links.geometry.isna()].source.tolist() == ["Gate"]
    assert links.dropna(subset="geometry").is_valid.all()
