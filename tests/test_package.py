import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_an_unbuilt_checkout_says_how_to_build_it(tmp_path):
    for package in ("grasp", "grasp_core"):
        (tmp_path / package).mkdir()
        shutil.copy(ROOT / package / "__init__.py", tmp_path / package)
    assert "pip install -e ." in python("-S", "-c", "import grasp", cwd=tmp_path).stderr


def test_solving_imports_no_extra_and_the_help_not_even_numpy():
    script = """
import contextlib, sys
from grasp.cli import main
with contextlib.suppress(SystemExit):
    main(["--help"])
assert "numpy" not in sys.modules
main(["demo"])
extras = {"scipy", "pandas", "networkx", "matplotlib", "highspy", "distributed", "openpyxl"}
extras |= {"shapely", "pyproj", "pyogrio", "geopandas", "osmium", "pyarrow"}
assert not extras & sys.modules.keys()
assert not {"grasp.formats.maps.gdal", "grasp.formats.maps.osm"} & sys.modules.keys()
unused = {"grasp.plot", "grasp.formats.writing", "grasp.network.inputs.streets.town"}
unused |= {"multiprocessing", "grasp.network.proofs.exact"}
assert not unused & sys.modules.keys()
"""
    assert python("-c", script).returncode == 0


@pytest.mark.parametrize(("asked", "threads"), [({}, "1"), ({"OPENBLAS_NUM_THREADS": "2"}, "2")])
def test_the_command_starts_no_threads_for_numpy_unless_asked(asked, threads):
    script = """
import os, sys
from grasp.cli import main

def watch(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        sys.stderr.write(os.environ["OPENBLAS_NUM_THREADS"])

sys.addaudithook(watch)
main(["demo"])
"""
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    assert python("-c", script, env=environment | asked).stderr == threads


def test_each_compiled_module_has_a_stub():
    core = ROOT / "grasp_core"
    assert {path.stem for path in core.rglob("*.pyx")} == {
        path.stem for path in core.rglob("*.pyi")
    }


def test_the_install_for_streets_brings_all_that_their_page_needs():
    (extras,) = re.findall(r'pip install "\.\[(.*?)\]"', (ROOT / "docs/streets.md").read_text())[:1]
    offered = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    brought = {re.split("[>=]", need)[0] for extra in extras.split(",") for need in offered[extra]}
    sources = "".join(path.read_text() for path in (ROOT / "grasp").rglob("*.py"))
    needed = set(re.findall(r'require\("(\w+)[\w.]*", "geo"\)', sources))
    assert {"geopandas", "osmium"} <= needed <= brought | {"pandas"}  # which geopandas brings
