"""Writing a design into a GeoPackage that is there already."""

import os
import sqlite3
from contextlib import closing

import geopandas
import pyogrio
import pytest

from grasp import InputError, Instance, write
from grasp.formats.writers import geopackage
from grasp.formats.writing import check_output

from towns import best, village

STREETS, HOUSES, PLANT = village()
TOWN = Instance.from_streets(STREETS, terminals=HOUSES)
FIRST, SECOND = best(TOWN), best(Instance.from_streets(STREETS, terminals=HOUSES.iloc[:2]))


@pytest.fixture
def project(tmp_path):
    PLANT.to_file(path := tmp_path / "project.gpkg", layer="survey")
    with connected(path) as database:
        database.executescript("CREATE TABLE notes (text); INSERT INTO notes VALUES ('mine')")
    write(FIRST, path)
    return path


def connected(path):
    return closing(sqlite3.connect(path, isolation_level=None))


def cost_in(database):
    return pytest.approx(database.execute("SELECT sum(cost) FROM links").fetchone()[0])


def test_our_layers_are_replaced_and_all_else_is_kept(project):
    write(SECOND, project)
    assert {"links", "sites", "survey"} <= set(pyogrio.list_layers(project)[:, 0])
    assert geopandas.read_file(project, layer="survey").name.tolist() == ["plant"]
    with connected(project) as database:
        assert cost_in(database) == SECOND.cost
        assert database.execute("SELECT * FROM notes").fetchall() == [("mine",)]
    assert os.listdir(project.parent) == ["project.gpkg"]


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_a_program_that_has_it_open_keeps_its_changes_and_sees_ours(project, journal):
    with connected(project) as viewer:
        viewer.execute(f"PRAGMA journal_mode = {journal}")
        viewer.execute("INSERT INTO notes VALUES ('new')")
        write(SECOND, project)
        assert cost_in(viewer) == SECOND.cost
        viewer.execute("INSERT INTO notes VALUES ('later')")
    with connected(project) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        assert database.execute("SELECT count(*) FROM notes").fetchone() == (3,)


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_one_that_is_being_changed_is_refused(project, journal, monkeypatch):
    with connected(project) as editor:
        editor.execute(f"PRAGMA journal_mode = {journal}")
        editor.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="another program is using it"):
            check_output(project, TOWN)
        editor.execute("ROLLBACK")
        add_layers = geopackage._add_layers
        for meanwhile in "INSERT INTO notes VALUES ('saved')", "BEGIN IMMEDIATE":
            monkeypatch.setattr(
                geopackage,
                "_add_layers",
                lambda *a, sql=meanwhile: (editor.execute(sql), add_layers(*a)),
            )
            with pytest.raises(InputError, match="another program is using it"):
                write(SECOND, project)
        assert cost_in(editor) == FIRST.cost
        assert editor.execute("SELECT count(*) FROM notes").fetchone() == (2,)


def test_a_layer_of_the_users_own_with_our_name_is_not_replaced(tmp_path):
    HOUSES.to_file(path := tmp_path / "project.gpkg", layer="Sites")
    before = path.read_bytes()
    for attempt in lambda: check_output(path, TOWN), lambda: write(FIRST, path):
        with pytest.raises(InputError, match="its layer 'sites' is not a design's"):
            attempt()
    assert path.read_bytes() == before


def test_only_what_is_no_database_is_written_over(tmp_path):
    (path := tmp_path / "a.gpkg").write_text("neither a map nor a database, but some text" * 9)
    write(FIRST, path)
    assert len(geopandas.read_file(path, layer="sites")) == 6
    with connected(other := tmp_path / "b.gpkg") as database:
        database.execute("CREATE TABLE notes (text)")
    with pytest.raises(InputError, match="a database, but no GeoPackage"):
        write(FIRST, other)


def test_a_full_disk_gets_a_message_and_loses_nothing(project):
    resource = pytest.importorskip("resource")
    before, limits = project.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, limits[1]))
    try:
        for path in project, project.with_name("new.gpkg"):
            with pytest.raises(InputError, match="cannot write"):
                write(SECOND, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (project.read_bytes(), os.listdir(project.parent)) == (before, ["project.gpkg"])
