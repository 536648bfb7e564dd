"""A junction's name means one place, so links from another run land on their ground or are refused.

The folder `numbered` has a town, and what a release that numbered its junctions saved of it.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas
import pytest

from grasp import InputError, Instance, read, solve, write
from grasp.cli import main
from grasp.network.model.junctions import junction_names

from towns import best, layer, lines, metres, points, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CROSS = lines("0 0, 1000 0", "0 0, 0 1000")
PLANT = points(plant=(0, -10))
NORTH = {"n1": (10, 300), "n2": (10, 600)}


def phase(streets=CROSS, built=None, **sites):
    return Instance.from_streets(streets, terminals=points(**sites), gateways=PLANT, built=built)


def test_the_name_is_a_geohash():
    names = junction_names(np.array([[10.40744, 57.64911], [-5.6, 42.6], [180, 90]]))
    assert [name[9:14] for name in names] == ["u4pru", "ezs42", "zzzzz"]
    assert names[0].startswith("junction u4pruydqqvj")


def test_it_is_the_same_whatever_else_the_layers_hold():
    first = best(phase(**NORTH)).solution.coordinates
    second = best(phase(CROSS.iloc[::-1], e=(500, 10), **NORTH)).solution.coordinates
    assert first.items() <= second.items()


@pytest.mark.parametrize("as_file", [False, True])
def test_a_second_phase_builds_on_the_first_though_new_drops_cut_its_links(tmp_path, as_file):
    first = best(phase(**NORTH))
    sites = points(e=(500, 10), between=(-20, 450), **NORTH)
    if as_file:
        write(first, tmp_path / "first.csv")
        layers = {"path": CROSS, "terminals": sites, "gateways": PLANT}
        files = {key: saved(frame, tmp_path, key, "gpkg") for key, frame in layers.items()}
        second = read(**files, built=tmp_path / "first.csv")
    else:
        built = [edge[:2] for edge in first.solution.edges]
        second = Instance.from_streets(CROSS, terminals=sites, gateways=PLANT, built=built)
    assert metres(second) == 500 + 10 + 20
    assert set(best(second).solution.to_geodataframe().kind) == {"street", "drop"}


def test_so_does_a_start():
    first, second = best(phase(**NORTH)), phase(between=(-20, 450), **NORTH)
    assert solve(second, start=first, time_limit=0).cost == pytest.approx(first.cost + 0.02)


def test_links_whose_ground_is_not_there_are_refused():
    built = best(phase(**NORTH)).solution.edges
    with pytest.raises(InputError, match=r"built link \d: .* lies on none of these streets"):
        phase(built=built, e=(500, 10))
    unnamed = best(Instance.from_streets(CROSS, terminals=layer("POINT (5 9)", "POINT (90 9)")))
    swapped = layer("POINT (90 9)", "POINT (5 9)")
    with pytest.raises(InputError, match="lies on none"):
        Instance.from_streets(CROSS, terminals=swapped, built=unnamed.solution.edges)


CRESCENT = lines("0 0, 100 0", "100 0, 300 0", "100 0, 200 90, 300 0", "300 0, 400 0")


def test_a_link_does_not_move_to_a_parallel_street():
    # A drop cuts the straight street, which makes the crescent the link between the same two ends.
    built = best(phase(CRESCENT, a=(400, 10))).solution.edges
    pairs = [edge[:2] for edge in built]
    assert metres(phase(CRESCENT, built, a=(400, 10), b=(200, -7))) == 7
    assert metres(phase(CRESCENT, pairs, a=(400, 10))) == 0
    with pytest.raises(InputError, match="may lie on several streets"):
        phase(CRESCENT, pairs, a=(400, 10), b=(200, -7))
    with pytest.raises(InputError, match="had another cost"):
        phase(CRESCENT.drop(1), built, a=(400, 10))


def test_a_table_of_links_knows_its_streets_by_their_length_through_every_phase(tmp_path):
    def table(instance):
        write(best(instance), tmp_path / "links.csv")
        return pandas.read_csv(tmp_path / "links.csv")

    second = table(phase(CRESCENT, table(phase(CRESCENT, a=(400, 10))), a=(400, 10), c=(50, 3)))
    assert metres(phase(CRESCENT, second, a=(400, 10), c=(50, 3), b=(200, -7))) == 7
    with pytest.raises(InputError, match="had another length"):
        phase(CRESCENT, second, a=(400, 10), c=(50, -30))


def test_new_prices_do_not_move_a_link():
    built, sites = best(phase(**NORTH)).solution.edges, points(e=(500, 10), **NORTH)
    dearer = CROSS.assign(cost_per_km=2)
    second = Instance.from_streets(
        dearer, terminals=sites, gateways=PLANT, built=built, drop_cost=3
    )
    assert metres(second) == 2 * 500 + 3 * 10


def test_two_sites_may_still_have_a_built_link_beside_the_streets():
    assert metres(phase(built=[("n1", "n2")], **NORTH)) == 320


@pytest.fixture
def numbered(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("numbered"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def town(*change, **options):
        for path in map(Path, ["streets.csv", "houses.csv"] if change else []):
            path.write_text(path.read_text().replace(*change))
        options = {"terminals": "houses.csv", "crs": 25832, "drop_cost": 100} | options
        return read("streets.csv", **options)

    return town


COST = pytest.approx(318.63, abs=0.01)
NEW_HOUSE = "name,x,y\n", "name,x,y\nnew,500090,5700100\n"


def test_a_design_and_a_checkpoint_with_numbered_junctions_still_open(numbered, capsys):
    flags = ["--terminals", "houses.csv", "--crs", "EPSG:25832", "--drop-cost", "100"]
    assert main(["check", "streets.csv", "design.json", *flags]) == 0
    for way in {"start": "design.json"}, {"checkpoint": "run.npz"}:
        assert solve(numbered(), time_limit=0, **way).history[0].cost == COST


def test_its_places_and_not_its_numbers_say_where_such_a_design_lies(numbered):
    assert solve(numbered(*NEW_HOUSE), start="design.json", time_limit=0).cost - 1 == COST


def test_numbers_still_name_the_junctions_of_the_same_input(numbered):
    assert best(numbered(built="links.csv")).cost == 0
    east_end = best(numbered(root="junction 6")).cost
    assert east_end == pytest.approx(COST.expected + 70.03, abs=0.02)
    with pytest.warns(UserWarning, match="no cost to check them by"):
        numbered(built=[("junction 2", "junction 10")])


@pytest.mark.parametrize("change", [NEW_HOUSE, ("500500,5699990", "500550,5699990")])
def test_numbered_links_of_another_input_are_refused(numbered, change):
    with pytest.raises(InputError, match=r"links.csv, line \d+: .* not the link that it was"):
        numbered(*change, built="links.csv")


def test_an_old_checkpoint_is_taken_up_if_only_its_costs_differ(numbered):
    with pytest.warns(UserWarning, match="taken up at the present costs"):
        assert solve(numbered(drop_cost=0), checkpoint="run.npz", time_limit=0).cost < 318


def test_it_is_refused_for_other_sites_and_set_aside_if_the_streets_read_otherwise(numbered):
    before = Path("run.npz").read_bytes()
    with pytest.raises(InputError, match="another instance"):
        solve(numbered(*NEW_HOUSE), checkpoint="run.npz")
    with pytest.warns(UserWarning, match="it is kept as run.npz"):
        solve(numbered("500600 5700000", "560000 5700000"), checkpoint="run.npz", time_limit=0)
    assert [path.read_bytes() for path in Path().glob("run.npz.*.old")] == [before]
