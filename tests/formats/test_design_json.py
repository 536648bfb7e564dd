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
    assert result_to_json(RESULT) == json.loads(FIXTURE.read_text())
    assert read_design(FIXTURE) == (DESIGN, 5)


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
    assert read_design(tmp_path / "d.json") == (result.solution, 6)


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
