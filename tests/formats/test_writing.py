import csv
import json
import sys
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

from grasp import Design, InputError, Instance, Result
from grasp.errors import MissingExtraError
from grasp.formats.writers.csv import csv_bytes
from grasp.formats.writing import check_output, write

from designs import PLANNED, result_of, unlistable

DESIGN = Design(
    [("São", "b", 0), ("b", "c", 5)],
    {("São", "c"): ["São", "b", "c"], ("b", "São"): ["b", "São"]},
    [("São", "b")],
    {"São": (170.0, 10.0), "b": (190.0, 20.0), "c": (-160.0, 30.0)},
    geographic=True,
)
INSTANCE = Instance(DESIGN.edges, list(DESIGN.routes))


def written(design, path):
    write(Result(design.cost, design, "iterations", 1, 0.1, 1), path)
    return path


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_links_as_csv(tmp_path):
    assert table(written(DESIGN, tmp_path / "reroutes.CSV")) == [
        ["source", "target", "cost", "load", "built"],
        ["São", "b", "0", "2", "1"],
        ["b", "c", "5", "1", "0"],
    ]


@pytest.mark.parametrize("name", ["routes.csv", "x.routes.csv", "x-Routes.csv", "x_routes.csv"])
def test_routes_as_csv(tmp_path, name):
    assert table(written(DESIGN, tmp_path / name)) == [
        ["source", "target", "hops", "path"],
        ["São", "c", "2", "São > b > c"],
        ["b", "São", "1", "b > São"],
    ]


def test_tables_carry_roles_spares_and_who_was_left_out(tmp_path):
    lazy = unlistable(PLANNED)
    assert written(lazy, tmp_path / "d.csv").read_text().splitlines() == [
        "source,target,cost,load,built,spare_load,source_role,target_role",
        "G,r,1,1,0,1,gateway,relay",
        "r,a,2,1,0,1,relay,terminal",
        "a,b,3,0,0,2,terminal,terminal",
        "H,b,4,1,0,1,gateway,terminal",
    ]
    assert written(lazy, tmp_path / "d.sites.csv").read_text().splitlines() == [
        "site,role,degree,site_cost,forgone,serves",
        "G,gateway,1,10,0,1",
        "r,relay,2,5,0,0",
        "a,terminal,2,0,0,0",
        "b,terminal,2,0,0,0",
        "H,gateway,1,20,0,1",
        "far,left out,0,0,7,0",
    ]
    assert written(PLANNED, tmp_path / "routes.csv").read_text().splitlines() == [
        "source,target,hops,path,kind,forgone",
        "G,a,2,G > r > a,route,",
        "H,a,2,H > b > a,spare,",
        "H,b,1,H > b,route,",
        "G,b,3,G > r > a > b,spare,",
        ",far,,,left out,7",
        "a,far,,,left out,2",
    ]


def test_graphs_carry_roles_spares_and_who_was_left_out(tmp_path):
    lazy, rows = unlistable(PLANNED), [["far", 7], ["a", "far", 2]]
    from_file, direct = nx.read_graphml(written(lazy, tmp_path / "d.graphml")), lazy.to_networkx()
    document = json.loads(written(lazy, tmp_path / "d.geojson").read_bytes())
    features = [feature["properties"] for feature in document["features"]]
    far = {"role": "left out", "site_cost": 0, "forgone": 7, "serves": 0}
    for site in (from_file.nodes["far"], direct.nodes["far"], features[5]):
        assert site.items() >= far.items()
    for link in (from_file.edges["a", "b"], direct.edges["a", "b"], features[8]):
        assert (link["load"], link["spare_load"]) == (0, 2)
    assert json.loads(from_file.graph["unserved"]) == document["unserved"] == rows
    assert direct.graph["unserved"] == PLANNED.unserved


def test_a_table_of_routes_needs_them_and_must_fit(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="were to be left out"):
        write(result_of(PLANNED), tmp_path / "routes.csv", routes=False)
    monkeypatch.setattr("grasp.formats.design_json.MAX_ROUTE_BYTES", 100)
    with pytest.raises(InputError, match="over 256 MiB"):
        written(unlistable(PLANNED), tmp_path / "routes.csv")


def test_no_cell_is_a_formula():
    row = ["=1+1", "+a", "-a", "@a", " =a", "a;=b", "a-b", -3, "-3", None]
    assert csv_bytes(["=h"], [row]) == b"'=h\r\n'=1+1,'+a,'-a,'@a,' =a,a;'=b,a-b,-3,-3,\r\n"


def test_graphml_opens_in_networkx(tmp_path):
    graph = nx.read_graphml(written(DESIGN, tmp_path / "d.graphml"))
    assert graph.edges["São", "b"] == {"cost": 0, "load": 2, "built": True}
    assert graph.nodes["c"] == {"longitude": -160, "latitude": 30}


def test_graphml_labels_are_never_markup_and_never_merge(tmp_path):
    labels = ['"/><node id="x', "a&b\n", "\0", 1, "1"]
    design = Design([(u, v, 1.5) for u, v in pairwise(labels)], {})
    graph = nx.read_graphml(written(design, tmp_path / "d.graphml"))
    assert list(graph) == [*labels[:2], "\\u0000", "1", "1 (2)"]
    assert graph.size("cost") == 6


def test_geojson_is_longitude_first_and_cut_at_the_antimeridian(tmp_path):
    features = json.loads(written(DESIGN, tmp_path / "d.geojson").read_bytes())["features"]
    assert [feature["geometry"]["coordinates"] for feature in features] == [
        [170, 10],
        [-170, 20],
        [-160, 30],
        [[[170, 10], [180, 15]], [[-180, 15], [-170, 20]]],
        [[-170, 20], [-160, 30]],
    ]
    last = {"source": "b", "target": "c", "cost": 5, "load": 1, "built": False}
    assert features[-1]["properties"] == last


def test_geojson_keeps_a_node_with_no_place(tmp_path):
    path = written(replace(DESIGN, coordinates={"b": (1, 2)}), tmp_path / "d.geojson")
    features = json.loads(path.read_bytes())["features"]
    assert [bool(feature["geometry"]) for feature in features] == [False, True, False, False, False]


@pytest.mark.parametrize(
    ("name", "start"), [("d.png", b"\x89PNG"), ("d.svg", b"<?xml"), ("d.pdf", b"%PDF")]
)
def test_pictures(tmp_path, name, start):
    assert written(DESIGN, tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("d.xyz", "must end in"),
        ("no/d.json", "cannot write"),
        ("no/d.png", "cannot write"),
        ("d.geojson", "latitude and longitude"),
    ],
)
def test_what_write_refuses_is_refused_beforehand(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, INSTANCE)
    with pytest.raises(InputError, match=message):
        written(replace(DESIGN, geographic=False), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named_beforehand(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    check_output(tmp_path / "d.graphml", INSTANCE)
    with pytest.raises(MissingExtraError, match="'plot'"):
        check_output(tmp_path / "d.png", INSTANCE)
    assert not list(tmp_path.iterdir())
