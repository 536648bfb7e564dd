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
