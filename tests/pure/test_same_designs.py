import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import grasp
from grasp import Config
from grasp.network.samples.families import literature
from grasp.network.strategies.backends import BACKENDS
from grasp_core.classic.construction import Builder

from support import assert_valid, part_of, random_instance

CONFIGS = [
    Config.classic(),
    Config.classic(local_search="tabu", tabu_tenure=4, relinking="mixed"),
    Config.classic(alpha=0.3, relinking="backward", relink_share=0.5),
    Config.classic(candidates=3, bias="linear", partial_search=(0.4, 0.8)),
    Config.classic(alpha="reactive", memory=True, perturbation="noise"),
]


def design(seed, config, backend="compiled", nodes=20, workers=1):
    instance = random_instance(seed, nodes, demands=15)
    result = grasp.solve(
        instance, config, seed=seed, iterations=5, workers=workers, backend=backend
    )
    assert_valid(instance, result)
    return result.solution


@pytest.mark.parametrize("config", CONFIGS, ids=repr)
@pytest.mark.parametrize("seed", range(28))
def test_pure_gives_the_compiled_design(seed, config):
    assert design(seed, config, "pure") == design(seed, config)


@pytest.mark.parametrize("top_cost", [3, 10, 1000, 100_000])
@pytest.mark.parametrize("seed", range(1, 11))
def test_the_screen_of_circular_search_skips_no_move(seed, top_cost):
    part = part_of(literature(40, 120, seed, top_cost=top_cost))
    compiled, pure = (backend(part, bytearray(1)) for backend in BACKENDS.values())
    built = compiled.construct(seed)
    paths = (kernels.circular(built, seed).arrays()[1].tolist() for kernels in (compiled, pure))
    assert next(paths) == next(paths)


@pytest.mark.parametrize("seed", range(8))
def test_also_under_the_default_search_on_two_workers(seed):
    assert design(seed, Config(), "pure", workers=2) == design(seed, Config(), workers=2)


def test_pure_runs_no_compiled_construction(monkeypatch):
    monkeypatch.setattr(f"grasp.network.strategies.backends.{Builder.__name__}", None)
    assert design(1, Config.classic(), "pure").edges
    with pytest.raises(TypeError):
        design(1, Config.classic())


def two_hop_edges():
    configs = [Config.classic(), Config.classic(local_search="tabu"), Config()]
    designs = [design(8 * i, config, nodes=70) for i in range(14) for config in configs]
    return [[list(edge) for edge in each.edges] for each in designs]


def test_the_portable_scan_gives_the_same_designs():
    here = Path(__file__).parent
    script = (
        f"import json, sys; sys.path += {[str(here), str(here.parent)]}\n"
        "from grasp_core.paths.two_hop import AVX2\n"
        "from test_same_designs import two_hop_edges\n"
        "print(json.dumps([AVX2, two_hop_edges()]))"
    )
    environment = {**os.environ, "GRASP_PORTABLE": "1"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert json.loads(output) == [False, two_hop_edges()]
