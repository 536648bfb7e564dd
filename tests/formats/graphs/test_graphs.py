"""GraphML, GML and our own JSON."""

import json

import pytest

from grasp.errors import InputError
from grasp.formats.reading import read

GML = """graph [
  node [ id 0 label "A" Longitude 0.0 Latitude 0.0 ]
  node [ id 1 label "None" ]
  node [ id 2 label "None" Longitude 2.0 Latitude 0.0 ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 0 ]
  edge [ source 1 target 1 ]
  edge [ source 1 target 2 ]
  edge [ source 0 target 2 ]
]"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>7</default></key>
<key id="b" for="edge" attr.name="built" attr.type="boolean"/>
<graph edgedefault="undirected"><node id="007"/><node id="b"/><node id="c"/>
<edge source="007" target="b"><data key="w">1.5</data></edge>
<edge source="007" target="c"><data key="b">true</data></edge>
<edge source="b" target="c"/>
</graph></graphml>"""
DEGREE_KM = 111.195
EDGES = [["a", "b", 1], ["b", [1, 2], 2.5]]


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "graph"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return save


def test_graphml_costs_defaults_and_built_links(save):
    edges = read(save(GRAPHML), root="b").edges
    assert edges == [("007", "b", 1.5), ("007", "c", 0), ("b", "c", 7)]


def test_nodes_without_coordinates_are_placed_or_dropped(save):
    placed = read(save(GML), root="A", unplaced="neighbours")
    assert placed.nodes == ["A", "None (1)", "None (2)"]
    assert [cost / DEGREE_KM for *_, cost in placed.edges] == pytest.approx([1, 2, 1], rel=1e-4)
    dropped = read(save(GML), root="A", unplaced="drop")
    assert dropped.edges == [("A", "None (2)", pytest.approx(2 * DEGREE_KM, rel=1e-4))]


def test_json_instance(save):
    demands = [["a", "b"], ["a", [1, 2], None]]
    path = save({"format": 1, "edges": EDGES, "demands": demands, "hops": 3, "built": [["a", "b"]]})
    assert read(path).edges == [("a", "b", 0), ("b", (1, 2), 2.5)]
    assert read(path).demands == [("a", "b", 3), ("a", (1, 2), None)]
    assert read(path, hops=1).demands == [("a", "b", 1), ("a", (1, 2), None)]


def test_a_saved_design_opens_as_an_instance(save):
    routes = [{"source": "a", "target": [1, 2], "path": ["a", "b", [1, 2]]}]
    path = save({"format": 1, "cost": 3.5, "edges": EDGES, "routes": routes, "seed": 1})
    assert read(path).demands == [("a", (1, 2), 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GML, r"no coordinates for 'None \(1\)'.*--unplaced"),
        (GML.replace("graph [", "graph [ directed 1"), "--undirected"),
        (GML[:-1], "not valid GML"),
        (GRAPHML.replace('"undirected"', '"directed"'), "undirected"),
        (GRAPHML.replace('target="b"', 'target="z"'), "line 5: unknown node 'z'"),
        (
            GRAPHML.replace("<default>7</default>", ""),
            "'b' to 'c': the cost is missing in 'weight'",
        ),
        ({"format": 2, "edges": EDGES}, "newer grasp"),
        ({"edges": EDGES, "hop": 3}, "unknown key 'hop'"),
        ({"edges": [["a", "b", "1"]]}, "edge 1: the cost '1' is not a number"),
        ({"edges": EDGES, "demands": [["a", "z"]]}, "demand 1: unknown node 'z'"),
        ('{"edges":\n[}', "line 2: not valid JSON"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_faults(save, content, message):
    with pytest.raises(InputError, match=f"graph.*{message}"):
        read(save(content))
