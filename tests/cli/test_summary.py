from dataclasses import replace

import pytest

from grasp import Design, Instance, solve, write
from grasp.cli import main
from grasp.cli.summary import summary

from designs import PLANNED, planned_instance, result_of, unlistable


def test_the_summary_speaks_of_every_rule_and_lists_no_routes_or_demands(monkeypatch):
    monkeypatch.delattr(Instance, "demands")
    monkeypatch.setattr(Instance, "understood", ("cost is 'Price'", "sites are in degrees"))
    result = replace(result_of(unlistable(PLANNED)), lower_bound=6)
    assert summary(planned_instance(), result).splitlines()[:14] == [
        "cost      45: 10 on links, 35 on sites",
        "budget    50, of which 5 is not spent",
        "prizes    30 won, 9 forgone",
        "objective 9, the prizes forgone",
        "bound     6, gap 33.33%",
        "links     4",
        "demands   2 served, hop limit 3",
        "spares    2 paths, site-disjoint; 1 link for spares alone, at 3",
        "left out  2: far (7), a to far (2)",
        "gateways  2 open",
        "          G serves 1: a",
        "          H serves 1: b",
        "read      cost is 'Price'",
        "          sites are in degrees",
    ]


def test_long_lists_are_cut_short_and_keep_the_largest():
    design = replace(PLANNED, unserved={v: v for v in range(30)}, gateways=[*range(30), "H"])
    text = summary(planned_instance(), result_of(design))
    assert "30: 29 (29), 28 (28), 27 (27), 26 (26), 25 (25) and 25 more" in text
    assert "31 open\n          H serves 1: b" in text
    assert "and 11 more" in text


@pytest.mark.parametrize("routes", [True, False])
def test_check_says_what_one_failure_would_cut_off(tmp_path, monkeypatch, capsys, routes):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("from,to,cost\na,b,1\nb,c,2\n")
    design = Design([("a", "b", 1), ("b", "c", 2)], {("a", "b"): [*"ab"], ("a", "c"): [*"abc"]})
    command = ["check", "links.csv", "d.json", "--root", "a"]
    write(result_of(design), "d.json", routes=routes)
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines()[-2:] == [
        "worst link failure: 'a' to 'b' cuts off 2 demands: 'a' to 'b', 'a' to 'c'",
        "worst site failure: 'b' cuts off 1 demand of other sites: 'a' to 'c'",
    ]
    assert main([*command, "--hops", "1"]) == 1
    write(replace(result_of(design), lower_bound=4), "d.json", routes=routes)
    assert main(command) == 1
    assert "lower bound 4 is above" in capsys.readouterr().out


def line(heading, instance):
    lines = summary(instance, solve(instance, iterations=3, seed=1, workers=1)).splitlines()
    return next(
        (text.removeprefix(heading).strip() for text in lines if text.startswith(heading)), None
    )


def test_it_says_which_site_became_the_root():
    edges = [("a", "b", 1), ("b", "c", 1)]
    assert line("root", Instance(edges, terminals=["c", "a"])).startswith("c, the first terminal")
    assert line("root", Instance(edges, prizes={"a": 1, "c": 5})).startswith("c, chosen by")
    assert line("root", Instance(edges, root="c")) is None
    assert line("root", Instance(edges, [("a", "c")])) is None


def test_it_says_when_the_default_of_two_hops_makes_a_tree_dear():
    row = {site: (site, 0) for site in range(9)}
    assert line("hops", Instance.from_coordinates(row, root=0)) == (
        "the limit of 2 is only the default; --hops none would save at least 50%"
    )
    assert line("hops", Instance.from_coordinates(row, root=0, hops=2)) is None
    assert line("hops", Instance.from_coordinates(row, root=4, terminals=[2, 6])) is None
