"""A plan with every rule, from a real search through each output and back."""

import json
from pathlib import Path

import pytest

from grasp.cli import main

from designs import LINKS

RULES = (
    "links.csv --gateways G,H --terminals a --site-costs G=10,H=20,r=5 --prizes b=30,far=7 "
    "--max-degree 3 --hops 3"
)
EFFORT = "--iterations 4 --workers 1 --seed 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = [("from", "to", "cost"), *LINKS]
    Path("links.csv").write_text("".join(f"{u},{v},{cost}\n" for u, v, cost in rows))

    def run(command, status=0):
        assert main(command.split()) == status
        output = capsys.readouterr()
        return output.err if status > 1 else output.out

    return run


def test_a_protected_design_is_written_checked_and_survives_any_failure(run):
    rules = f"{RULES} --paths 2 --disjoint sites"
    summary = run(f"solve {rules} {EFFORT} -o d.json -o d.sites.csv -o d.html -o d.svg")
    assert "45: 10 on links, 35 on sites" in summary
    assert "far,left out" in Path("d.sites.csv").read_text()
    report = run(f"check {rules} d.json")
    assert report.startswith("valid: cost 45, objective 52")
    assert report.count("none cuts off") == 2
    run(f"solve {rules} {EFFORT} --no-routes -o bare.json")
    assert "cannot be verified without routes" in run(f"check {rules} bare.json", 2)


def test_a_design_without_routes_is_checked_and_started_from(run):
    first = json.loads(run(f"solve {RULES} {EFFORT} --no-routes --json -o d.json"))
    assert "routes" not in first
    assert run(f"check {RULES} d.json").startswith("valid: cost 21, objective 28")
    assert json.loads(run(f"solve {RULES} {EFFORT} --start d.json --json"))["objective"] == 28


def test_sweeps_of_paths_and_of_budgets(run):
    def sweep(flags, key):
        rows = json.loads(run(f"sweep {RULES} {EFFORT} {flags} --json --plot s.svg"))["sweep"]
        return [row[key] for row in rows]

    assert sweep("--paths 1..3 --disjoint sites", "cost") == [21, 45, None]
    assert sweep("--budget 5,18,21,99", "won") == [None, 0, 30, 37]
