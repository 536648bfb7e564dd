"""The gap that the solver-free bound leaves, and what exact solving proves."""

from __future__ import annotations

import warnings

import grasp
from bench.harness import header, row
from bench.instances import cube, literature, mesh, planar, radio, spanning, sparse_steiner, wide

BOUND_SECONDS = 3
EXACT_SECONDS = 12


def with_prizes(instance: grasp.Instance, prize: int, **rules: object) -> grasp.Instance:
    """The same links, with this prize at every third node."""
    nodes = sorted({node for edge in instance.edges for node in edge[:2]})
    return grasp.Instance(instance.edges, prizes=dict.fromkeys(nodes[1::3], prize), **rules)


def main() -> None:
    header("instance", "hops", "objective", "bound", "gap", "exact")
    sparse = sparse_steiner(500, 2500, 80, 1)
    for name, instance, tries_exact in [
        ("spanning 60", spanning(60, 1, 4), True),
        ("Steiner 500, 80", sparse, True),
        ("cube 128", cube(7, 1), False),
        ("wide 100, 100", wide(100, 100, 1), True),
        ("literature 100, 1,000", literature(100, 1000, 1), False),
        ("mesh 900, 600", mesh(900, 600, 1, 6), False),
        ("planar 100, 300", planar(100, 300, 1, 4), False),
        ("radio 100, 8 gateways, 3 ports", radio(100, 8, 1, 4, max_degree=3), True),
        ("radio 1,000, 60 gateways", radio(1000, 60, 1, 4), True),
        ("radio 40, 6 gateways, 2 paths", radio(40, 6, 1, 4, paths=2), True),
        ("prizes 500, no root", with_prizes(sparse, 4, hops=None), True),
        ("prizes 500, budget", with_prizes(sparse, 4, hops=5, root=0, budget=150), True),
    ]:
        result = grasp.solve(instance, time_limit=BOUND_SECONDS, bound=True, seed=1, workers=2)
        proof = "not tried"
        if tries_exact:
            with warnings.catch_warnings(action="ignore"):
                exact = grasp.solve(instance, time_limit=EXACT_SECONDS, exact=True, seed=1)
            outcome = "proven" if exact.stop_reason == "optimal" else f"gap {exact.gap:.1%}"
            proof = f"{exact.objective:,}, {outcome}, {exact.seconds:.1f} s"
        figures = f"{result.objective:,}", f"{result.lower_bound:,}", f"{result.gap:.1%}"
        row(name, instance.hops or "none", *figures, proof)


if __name__ == "__main__":
    main()
