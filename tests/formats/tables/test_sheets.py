"""Workbooks: which sheet holds what, and formulas."""

import io
import zipfile

import pytest

from grasp import InputError, read

SITES = [["name", "x", "y"], ["a", 0, 0], ["b", 3, 4]]
LINKS = [["u", "v", "cost"], ["a", "b", 1]]
WEIGHTED = [["source", "target", "weight"], ["a", "b", 77]]


def test_one_workbook_holds_links_and_demands(workbook):
    plan = [
        ["Plan"],
        [],
        [None, "From", "To", "Cost"],
        [None, 7, "c", 1.234],
        [None, 7, "b", "2,5"],
    ]
    path = workbook(Notes=[["Read me"]], Plan=plan, Wanted=[["From", "To"], ["c", "b"]])
    instance = read(path, path)
    assert instance.edges == [("7", "c", 1.234), ("7", "b", 2.5)]
    assert instance.demands == [("c", "b", 2)]
    assert instance.understood == (
        "links in sheet Plan: source=From, target=To, cost=Cost; "
        "demands in sheet Wanted: source=From, target=To",
        "ignored: sheet Notes",
    )


def test_two_fitting_sheets_need_a_choice(workbook):
    path = workbook(Old=WEIGHTED, New=LINKS)
    with pytest.raises(InputError, match="--sheet"):
        read(path, root="a")
    assert read(path, root="a", sheet="new").edges == [("a", "b", 1)]


@pytest.mark.parametrize("title", ["demands", "Traffic 2030", "built", "Existing links"])
def test_a_sheet_titled_otherwise_is_not_the_network(workbook, title):
    assert read(workbook(**{title: WEIGHTED}, Towns=SITES), []).edges == [("a", "b", 5)]
    assert read(workbook(**{title: WEIGHTED}, Sheet2=LINKS), []).edges == [("a", "b", 1)]
    with pytest.raises(InputError, match="--sheet"):
        read(workbook(**{title: WEIGHTED}, Notes=[["Read me"]]), [])


def test_each_title_leads_to_its_table(workbook):
    path = workbook(
        **{"Site list": [*SITES, ["c", 3, 0]], "Candidate links": [["from", "to"], ["a", "c"]]},
        Sheet3=WEIGHTED,
        Demands=WEIGHTED,
        Built=[["from", "to", "km"], ["b", "c", 4]],
    )
    instance = read(path, path, sites=path, built=path)
    assert (instance.edges, instance.demands) == ([("a", "c", 3), ("c", "b", 0)], [("a", "b", 2)])


@pytest.mark.parametrize(
    "rows",
    [
        [[None, "a", "b"], ["a", 0, "=2*3"], ["b", "=C2", 0]],
        [["u", "v", "cost", "built"], ["a", "b", 1, "=1=1"]],
        [*LINKS, ["=A2", "=B2", "=C2"]],
    ],
)
def test_a_formula_with_no_saved_value_is_refused(workbook, rows):
    with pytest.raises(InputError, match=r"row \d: the formula '=.*' has no saved value"):
        read(workbook(Plan=rows), root="a")


def test_a_formula_counts_by_its_saved_value_and_an_unused_one_not_at_all(workbook, save):
    path = workbook(Plan=[["u", "v", "cost", "note"], ["a", "b", "=2*3", "=NOW()"]])

    def saved_with(value, stale):
        packed = io.BytesIO()
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w") as new:
            for name in old.namelist():
                part = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                part = part.replace(b"2*3</f><v>", b"2*3</f><v>" + value)
                new.writestr(name, part if stale else part.replace(b'fullCalcOnLoad="1"', b""))
        return save(packed.getvalue())

    assert read(saved_with(b"6", stale=True), root="a").edges == [("a", "b", 6)]
    assert read(saved_with(b"0", stale=False), root="a").edges == [("a", "b", 0)]
    with pytest.raises(InputError, match="no saved value"):
        read(saved_with(b"0", stale=True), root="a")
