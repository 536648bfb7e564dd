"""Whether exact solving on the union of the elite designs' links beats searching on instead."""

from __future__ import annotations

import tempfile
import warnings
from pathlib import Path
from statistics import fmean

import numpy as np

import grasp
from bench.harness import header, row
from bench.instances import cube, literature, mesh, planar, spanning, sparse_steiner, towns, wide
from grasp.formats.checkpoint import Checkpoint
from grasp.network.instance import network_of
from grasp.network.prepare.part import Part

SEARCH_SECONDS, POLISH_SECONDS = 3, 2
UNITED = 5
SEEDS = (1, 2)


def polished(instance: grasp.Instance, seed: int) -> tuple[float, float]:
    """The cost before and after polishing."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "elite")
        found = grasp.solve(instance, time_limit=SEARCH_SECONDS, seed=seed, checkpoint=path)
        elite = Checkpoint(
            path, Part(network_of(instance).links, network_of(instance).demands.spelt_out())
        ).load()[:UNITED]
    links = network_of(instance).links.rows(
        np.unique(np.concatenate([routes.edges for routes in elite]))
    )
    with warnings.catch_warnings(action="ignore"):
        result = grasp.solve(
            grasp.Instance(links, instance.demands),
            grasp.Config.classic(),  # with one iteration, so that any gain is the solver's
            iterations=1,
            time_limit=POLISH_SECONDS,
            start=found,
            exact=True,
        )
    return found.cost, result.cost


def main() -> None:
    header("instance", "hops", "before", "polished", "searched on", "polished against that")
    for name, instance in [
        ("literature 300, 900", literature(300, 900, 2)),
        ("wide 300, 900", wide(300, 900, 2)),
        ("towns 200, 600", towns(200, 600, 2)),
        ("planar 100, 300", planar(100, 300, 2, 4)),
        ("spanning 200", spanning(200, 2, 5)),
        ("mesh 900, 600", mesh(900, 600, 2, 6)),
        ("Steiner 2,500, 400", sparse_steiner(2500, 12_500, 400, 2)),
        ("cube 256", cube(8, 2)),
    ]:
        before, after = np.mean([polished(instance, seed) for seed in SEEDS], axis=0)
        seconds = SEARCH_SECONDS + POLISH_SECONDS
        longer = fmean(grasp.solve(instance, time_limit=seconds, seed=seed).cost for seed in SEEDS)
        costs = (f"{cost:,.0f}" for cost in (before, after, longer))
        row(name, instance.hops or "none", *costs, f"{after / longer - 1:+.2%}")


if __name__ == "__main__":
    main()
