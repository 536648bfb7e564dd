"""The gap that the solver-free bound leaves, and what exact solving proves."""

from __future__ import annotations

import warnings

import grasp
from bench.harness import header, row
from bench.instances import cube, literature, mesh, planar, spanning, sparse_steiner, wide

BOUND_SECONDS = 5
EXACT_SECONDS = 60


def main() -> None:
    header("instance", "hops", "cost", "bound", "gap", "exact")
    for name, instance, tries_exact in [
        ("spanning 60", spanning(60, 1, 4), True),
        ("Steiner 500, 80", sparse_steiner(500, 2500, 80, 1), True),
        ("cube 128", cube(7, 1), False),
        ("wide 100, 100", wide(100, 100, 1), True),
        ("literature 100, 100", literature(100, 100, 1), True),
        ("literature 100, 1,000", literature(100, 1000, 1), False),
        ("mesh 900, 600", mesh(900, 600, 1, 6), False),
        ("planar 100, 300", planar(100, 300, 1, 4), False),
    ]:
        result = grasp.solve(instance, time_limit=BOUND_SECONDS, bound=True, seed=1, workers=2)
        proof = "not tried"
        if tries_exact:
            with warnings.catch_warnings(action="ignore"):
                exact = grasp.solve(instance, time_limit=EXACT_SECONDS, exact=True, seed=1)
            proof = f"{exact.cost:,}, gap {exact.gap:.1%}, {exact.seconds:.1f} s"
        figures = f"{result.cost:,}", f"{result.lower_bound:,}", f"{result.gap:.1%}"
        row(name, instance.hops or "none", *figures, proof)


if __name__ == "__main__":
    main()
