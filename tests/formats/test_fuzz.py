"""Damaged files give an instance or an InputError, and the scanner agrees with Python.

GRASP_FUZZ_ROUNDS sets the length of a longer run.
"""

import contextlib
import csv
import io
import os
import random
import re

import numpy as np
import pytest

from grasp.errors import InputError
from grasp.formats.reading import read
from grasp.formats.text.grid import Grid
from grasp.formats.text.source import Source

ROUNDS = int(os.environ.get("GRASP_FUZZ_ROUNDS", "60"))
SAMPLES = {
    "2-path": "3 3\n1 2 3\n2 3 1.5\n1 3 9\n1\n1 3\n",
    "OR-Library": "2\n9 3 4\n3 9 5\n4 5 9\n",
    "STP": "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 3\nE 2 3 4\nEND\nSECTION Terminals\n"
    "Terminals 3\nRoot 1\nT 1\nTP 2 3\nEND\nSECTION Coordinates\nDD 1 2 3\nEND\nEOF\n",
    "STP rules": "SECTION Graph\nNodes 2\nBudget 9\nHopLimit 2\nE 1 2 3\nEND\nSECTION Terminals\n"
    "RootP 1\nTP 2 3.5\nEND\nSECTION MaximumDegrees\nMD 1\nMD 2\nEND\n",
    "GraphML": '<graphml><key id="c" attr.name="cost"/><key id="x"/><key id="y"/><graph>'
    '<node id="a"><data key="x">1</data><data key="y">2</data></node><node id="b"/>'
    '<edge source="a" target="b"><data key="c">2</data></edge></graph></graphml>',
    "JSON rules": '{"edges": [["a", "b", 1]], "gateways": ["a"], "site_costs": [["a", 2]], '
    '"max_degree": 2, "paths": 1, "prizes": [["b", 3], ["a", "b", 1]], "budget": 4}',
    "site rules": "site,gateway,site cost,max degree,prize\na,yes,5,2,\nb,no,,none,7\n",
    "values": "a,1\nb,2\n",
    "TSPLIB points": "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.5 4\n",
    "TSPLIB matrix": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n1 2\n3\nEOF\n",
    "SNDlib": "NODES (\nA ( 1 2 )\nB ( 2 3 )\n)\nLINKS (\nL ( A B ) 0 0 0 2 ( 1 5 )\n)\n"
    "DEMANDS (\nD ( A B ) 1 2 3\n)\n",
    "SNDlib XML": '<network><networkStructure><nodes><node id="A"/><node id="B"/></nodes><links>'
    "<link><source>A</source><target>B</target><setupCost>2</setupCost></link></links>"
    "</networkStructure></network>",
    "GML": 'graph [\nnode [ id 0 label "a" x 1 y 2 ]\nnode [ id 1 x 2 y 3 ]\n'
    "edge [ source 0 target 1 cost 2 ]\n]",
    "JSON": '{"edges": [["a", "b", 1]], "demands": [["a", "b", 2]], "hops": 2, "root": "a", '
    '"built": [["a", "b"]], "coordinates": [["a", 1, 2]], "terminals": ["b"]}',
    "design": '{"edges": [[1, 2, 1]], "routes": [{"source": 1, "target": 2, "path": [1, 2]}]}',
    "links": 'Plan\nfrom;to;cost;built\n"a";b;1.234,5;no\nb;c;2;yes\n',
    "bare links": "a,b,1\nb,c,2\nc,a,3\n",
    "matrix": ",a,b,c\na,0,1,2\nb,1,0,\nc,2,,0\n",
    "sites": "name\tlat\tlon\na\t1.5\t2\nb\t3\t4\nc\t5\t6\n",
    "demands": "from,to,hops\na,b,2\nb,c,none\n",
}
PIECES = [
    *'\n\n\t ,;"#()[]{}<>:-.01239aeé\0\u00a0\u2028²',
    *("", "1e999", "1e99", "-1", "nan", "null", "true", "[]", "{}", "9" * 30, "END", "cost", "x"),
]


def damaged(text, rng):
    words = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(words) + 1)
        length = rng.choice([0, 1, 1, 1, 1, 3, 8, len(words)])
        words[at : at + length] = [rng.choice(rng.choice([PIECES, words or PIECES]))]
    return "".join(words).encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


@pytest.mark.filterwarnings("error", "ignore::UserWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files(tmp_path, name):
    rng, path, links = random.Random(name), tmp_path / "damaged", tmp_path / "links"
    links.write_text(SAMPLES["bare links"])
    calls = [lambda: read(path), lambda: read(path, [], complete=True, unplaced="neighbours")]
    if name == "demands":
        calls = [lambda: read(links, path), lambda: read(links, [], built=path)]
    if name in ("sites", "site rules"):
        calls.append(lambda: read(links, [], sites=path))
    if name in ("site rules", "values", "demands"):
        keywords = "terminals", "gateways", "site_costs", "max_degree", "prizes"
        calls += [lambda key=key: read(links, [], **{key: path}) for key in keywords]
    if name in ("sites", "TSPLIB points", "GML"):
        calls.append(lambda: read(path, [], nearest=1))
    if name == "links":
        calls.append(lambda: read(path, [], columns={"source": 1, "target": 2, "cost": 3}))
    for _ in range(ROUNDS):
        path.write_bytes(damaged(SAMPLES[name], rng))
        with contextlib.suppress(InputError):
            rng.choice(calls)()


def test_cells_are_those_that_the_csv_module_wrote():
    rng = random.Random(1)
    for _ in range(ROUNDS):
        rows = [
            ["".join(rng.choices('aé,"\n ', k=rng.randrange(5))) for _ in range(rng.randint(1, 4))]
            for _ in range(5)
        ]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        grid = Grid.split(Source("text", text.getvalue().encode()), ",", quotes=True)
        expected = [[" ".join(cell.split()) for cell in row] for row in rows]
        assert [grid.row(row) for row in range(len(grid))] == list(filter(any, expected))


def test_numbers_are_those_that_python_reads():
    def as_float(text):
        try:
            return float(text)
        except ValueError:
            return np.nan

    rng = random.Random(2)
    texts = [
        "".join(rng.choices("0123456789" * 2 + ".e-+", k=rng.randrange(22)))
        for _ in range(99 * ROUNDS)
    ]
    values = Grid.from_rows("text", [texts], [1]).parse(np.arange(len(texts)))
    np.testing.assert_array_equal(values, [as_float(text) for text in texts])
