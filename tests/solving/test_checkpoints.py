import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import grasp
from grasp.formats.checkpoint import Checkpoint
from grasp.network.instance import network_of
from grasp.network.samples import families

INSTANCE = families.literature(12, 20, 1, top_cost=1000)
POOR = grasp.Config.classic(local_search="none", relinking="none")
SAVING_ALL_THE_TIME = """
import sys, grasp
from grasp.network.samples import families
from grasp.solving import saver
saver.INTERVAL_SECONDS = 0
config = grasp.Config.classic(cutoff=1, restart="empty", elite_size=2)
instance = families.literature(12, 20, 1, top_cost=1000)
grasp.solve(instance, config, time_limit=120, checkpoint=sys.argv[1])
"""


def saved(path):
    network = network_of(INSTANCE)
    return [network.links.cost[start.links].sum() for start in Checkpoint(path, network).load()]


def test_a_run_resumes_with_its_best_and_its_pool(tmp_path):
    path = tmp_path / "run"
    first = grasp.solve(INSTANCE, grasp.Config.classic(), iterations=200, checkpoint=path, seed=1)
    pool = saved(path)
    assert (len(pool), pool[0]) == (20, first.cost)
    resumed = grasp.solve(INSTANCE, POOR, iterations=1, checkpoint=path, seed=2)
    assert resumed.cost == resumed.history[0].cost == first.cost
    # A design's links may serve in a cheaper way when they are taken up again.
    assert [now <= then for now, then in zip(saved(path)[:15], pool, strict=False)] == [True] * 15


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_format_still_opens(tmp_path, version):
    path = shutil.copy(Path(__file__).with_name(f"checkpoint_format_{version}.npz"), tmp_path)
    assert saved(path) == [3206, 3254, 3283]


@pytest.mark.parametrize(
    "other",
    [
        families.literature(12, 20, 2, top_cost=1000),
        families.literature(12, 21, 1, top_cost=1000),
        families.literature(12, 20, 1, hops=3, top_cost=1000),
    ],
)
def test_another_instances_checkpoint_is_refused_and_kept(tmp_path, other):
    path = tmp_path / "run"
    cost = grasp.solve(INSTANCE, iterations=1, checkpoint=path).cost
    with pytest.raises(grasp.InputError, match="another instance"):
        grasp.solve(other, checkpoint=path)
    assert saved(path)[0] == cost


@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: b"my notes"])
def test_a_file_that_is_no_checkpoint_is_refused_and_kept(tmp_path, damage):
    path = tmp_path / "run"
    grasp.solve(INSTANCE, iterations=1, checkpoint=path)
    path.write_bytes(content := damage(path.read_bytes()))
    with pytest.raises(grasp.InputError, match="not a checkpoint"):
        grasp.solve(INSTANCE, checkpoint=path)
    assert path.read_bytes() == content


@pytest.mark.parametrize("delay", [0, 0.07, 0.23])
def test_a_killed_run_leaves_a_usable_file(tmp_path, delay):
    path = tmp_path / "run"
    with subprocess.Popen([sys.executable, "-c", SAVING_ALL_THE_TIME, path]) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.005)
        time.sleep(delay)
        process.kill()
    best = saved(path)[0]
    assert grasp.solve(INSTANCE, POOR, iterations=1, checkpoint=path).cost <= best
