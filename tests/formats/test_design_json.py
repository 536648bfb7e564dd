import json
import random
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from grasp import Design, InputError, Instance, Result
from grasp.engine.result import Improvement
from grasp.formats import design_json
from grasp.formats.design_json import read_design, result_to_json
from grasp.formats.writing import write
from grasp.network.instance import network_of
from grasp.network.model.checking import faults
from grasp.network.model.design import Demand, omits_routes

from designs import PLANNED, result_of, unlistable

FIXTURE = Path(__file__).with_name("design_format_1.json")
DESIGN = Design(
    [("Recife", "Natal", 0), ("Natal", "Fortaleza", 5)],
    {
        ("Recife", "Natal"): ["Recife", "Natal"],
        ("Recife", "Fortaleza"): ["Recife", "Natal", "Fortaleza"],
    },
    [("Recife", "Natal")],
    {"Recife": (-34.88, -8.05), "Natal": (-35.21, -5.79), "Fortaleza": (-38.53, -3.73)},
    geographic=True,
)
RESULT = Result(5, DESIGN, "iterations", 40, 0.01, 1, (Improvement(0.001, 1, 5),))


def chain_of(labels):
    design = Design(
        [(u, v, np.int64(1)) for u, v in pairwise(labels)], {(labels[0], labels[-1]): labels}
    )
    return Result(np.float32(design.cost), design, "target", np.int32(1), 0.5, np.uint64(3))


def test_format_1_is_written_and_opens():
    assert result_to_json(RESULT) == json.loads(FIXTURE.read_text()) | {"objective": 5}
    assert read_design(FIXTURE) == (DESIGN, 5, None, None)


def test_what_came_of_the_rules_is_read_back_whole(tmp_path):
    result = replace(result_of(PLANNED), lower_bound=3)
    write(result, tmp_path / "d.json")
    document = json.loads((tmp_path / "d.json").read_text())
    assert document["unserved"] == [["far", 7], ["a", "far", 2]]
    assert document["routes"][0]["spares"] == [["H", "b", "a"]]
    saved = read_design(tmp_path / "d.json")
    assert saved == (PLANNED, 45, 9, 3)
    assert [type(key) for key in saved.design.unserved] == [str, Demand]


def test_a_left_out_site_whose_label_is_a_pair_stays_a_site():
    design = Design([], {}, unserved={(1, 2): 5})
    assert result_to_json(result_of(design))["unserved"] == [[[1, 2], 5]]


def test_json_without_routes_never_lists_them_and_is_known_for_it(tmp_path):
    write(result_of(unlistable(PLANNED)), tmp_path / "d.json", routes=False)
    assert "routes" not in json.loads((tmp_path / "d.json").read_text())
    design = read_design(tmp_path / "d.json").design
    assert design == replace(PLANNED, routes={}, spares={})
    assert omits_routes(design)
    assert "routes" not in result_to_json(result_of(design))
    assert not omits_routes(Design([], {}))


def test_routes_too_many_to_list_are_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(design_json, "MAX_ROUTE_BYTES", 100)
    with pytest.warns(UserWarning, match="the JSON has none"):
        assert "routes" not in result_to_json(result_of(unlistable(PLANNED)))


def test_a_known_bound_is_written_with_its_gap():
    document = result_to_json(replace(RESULT, lower_bound=4))
    assert (document["lower_bound"], document["gap"]) == (4, 0.2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_any_unicode_encoding_opens(tmp_path, encoding):
    (tmp_path / "d.json").write_text(FIXTURE.read_text(), encoding)
    assert read_design(tmp_path / "d.json").design == DESIGN


def test_plain_and_tuple_labels_come_back(tmp_path):
    result = chain_of([1, "1", (2, ("x", np.int8(3))), None, 2.5, np.str_("São"), "\ud800"])
    write(result, tmp_path / "d.json")
    assert read_design(tmp_path / "d.json") == (result.solution, 6, 6, None)


def test_other_labels_become_text_that_still_checks(tmp_path):
    labels = [date(2020, 1, 2), ("x", date(2020, 1, 3)), float("inf")]
    result = chain_of(labels)
    write(result, tmp_path / "d.json")
    saved = read_design(tmp_path / "d.json")
    assert list(saved.design.routes.values()) == [list(map(str, labels))]
    assert (
        faults(network_of(Instance(result.solution.edges, list(result.solution.routes))), *saved)
        == []
    )


def test_labels_that_read_alike_stay_apart():
    document = result_to_json(chain_of([date(2020, 1, 2), "2020-01-02"]))
    assert document["edges"] == [["2020-01-02 (2)", "2020-01-02", 1]]


def design_text(**members):
    return json.dumps({"format": 1, "edges": [], "routes": []} | members)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not valid JSON"),
        ("[]", "not a design"),
        pytest.param("[" * 200_000, "nested too deeply", id="deep"),
        pytest.param("9" * 5000, "too many digits", id="long"),
        (design_text(format=2), "in format 2"),
        (design_text(cost=float("nan")), '"cost": expected a finite number'),
        (design_text(edges=[[1, 2]]), r'"edges", item 1: expected \[node, node, cost\]'),
        (design_text(edges=[[1, 2, "3"]]), "finite number"),
        (design_text(edges=[[{}, 2, 3]]), "not a node's label"),
        (design_text(built=[[json.loads("[" * 30 + "]" * 30), 1]]), "nested too deeply"),
        (design_text(unserved=[[1]]), r"expected \[site, prize\] or"),
        (design_text(unserved=[[1, 2], [1, 3]]), "1 is listed twice"),
        (design_text(site_costs=[[1, 2, 3]]), r"expected \[site, cost\]"),
        (design_text(budget="much"), '"budget": expected a finite number'),
        (design_text(routes=[{"source": 1, "target": 1, "path": [], "spares": [1]}]), "of paths"),
        (design_text(routes=[{"source": 1}]), '"routes", item 1'),
        (design_text(routes=[{"source": 1, "target": 2, "path": [k]} for k in (1, 2)]), "second"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "d.json").write_text(text)
    with pytest.raises(InputError, match=rf"d\.json: .*{message}"):
        read_design(tmp_path / "d.json")


def test_a_missing_or_huge_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot read"):
        read_design(tmp_path / "none.json")
    monkeypatch.setattr(design_json, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_design(FIXTURE)


def test_a_damaged_file_is_checked_or_refused(tmp_path):
    rng, instance = random.Random(1), Instance(DESIGN.edges, list(DESIGN.routes))
    scraps = ["null", "[]", "{}", "true", "1e999", "-1", "9" * 400, '"x"', "[[1]]"]
    for _ in range(400):
        pieces = FIXTURE.read_text().split(", ")
        place = rng.randrange(len(pieces))
        key, colon, _ = pieces[place].rpartition(": ")
        pieces[place] = key + colon + rng.choice(scraps)
        (tmp_path / "d.json").write_text(", ".join(pieces))
        with suppress(InputError):
            faults(network_of(instance), *read_design(tmp_path / "d.json"))
