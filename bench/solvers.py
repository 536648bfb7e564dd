"""The default search beside HiGHS and CP-SAT, at equal time on two threads.

Both get the pruned model that exact solving uses, with no start. Building it is not counted.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

import grasp
from bench.harness import header, isolated, row
from bench.instances import literature, mesh, spanning, sparse_steiner, wide
from grasp.network.instance import network_of
from grasp.network.prepare.part import Part
from grasp.network.proofs import bounds
from grasp.network.proofs.formulation import Programme, formulate
from grasp.network.proofs.pruning import Pruner
from grasp.network.strategies.backends import CompiledBackend

SECONDS = 10


def programme_of(instance: grasp.Instance) -> Programme:
    layout = Part(network_of(instance).links, network_of(instance).demands.spelt_out())
    design = CompiledBackend(layout, bytearray(1)).construct(1).edges
    relaxation = bounds.full_relaxation(layout)
    pruner, dual = Pruner(layout, relaxation), bounds.ascend(layout, relaxation, math.inf)
    return formulate(pruner, pruner.flows(design, dual, math.inf, math.inf), design)


def outcome(cost: float, proven: bool, seconds: float) -> str:
    if not math.isfinite(cost):
        return "none"
    return f"{cost:,.0f}" + (f", proven in {seconds:.1f} s" if proven else "")


def by_highs(programme: Programme) -> str:
    import highspy  # each solver brings its own HiGHS, and the two cannot share a process

    from grasp.network.proofs.highs_process import model_of

    solver = highspy.Highs()
    options = {"output_flag": False, "time_limit": float(SECONDS), "threads": 2, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(model_of(vars(programme)))
    solver.run()
    proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return outcome(solver.getObjectiveValue(), proven, solver.getRunTime())


def by_cp_sat(programme: Programme) -> str:
    from ortools.sat.python import cp_model

    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    terms = [([], []) for _ in programme.lower]
    variables = [model.new_bool_var("") for _ in programme.column_starts[1:]]
    rows, values = programme.rows.tolist(), programme.values.astype(int).tolist()
    for variable, span in zip(variables, pairwise(programme.column_starts.tolist()), strict=True):
        for entry in range(*span):
            terms[rows[entry]][0].append(variable)
            terms[rows[entry]][1].append(values[entry])
    for term, low, high in zip(
        terms, np.maximum(programme.lower, -1), programme.upper, strict=True
    ):
        model.add_linear_constraint(total(*term), int(low), int(high))
    model.minimize(total(variables[: len(programme.cost)], programme.cost.astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 2
    status = solver.solve(model)
    cost = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else math.inf
    return outcome(cost, status == cp_model.OPTIMAL, solver.wall_time)


def main() -> None:
    header("instance", "hops", "HiGHS", "CP-SAT", "grasp", "last gain, s")
    for name, instance in [
        ("wide 100, 100", wide(100, 100, 2)),
        ("wide 300, 400", wide(300, 400, 2)),
        ("wide 1,500, 2,000", wide(1500, 2000, 2)),
        ("literature 100, 100", literature(100, 100, 2)),
        ("literature 60, 600", literature(60, 600, 2)),
        ("spanning 25", spanning(25, 2, 4)),
        ("spanning 60", spanning(60, 2, 4)),
        ("mesh 400, 100", mesh(400, 100, 2, 4)),
        ("Steiner 100, 20", sparse_steiner(100, 200, 20, 2)),
        ("Steiner 500, 40", sparse_steiner(500, 1000, 40, 2)),
    ]:
        programme = programme_of(instance)
        rivals = [isolated(solver, programme) for solver in (by_highs, by_cp_sat)]
        result = grasp.solve(instance, time_limit=SECONDS, seed=1, workers=2)
        last_gain = f"{result.history[-1].seconds:.2f}"
        row(name, instance.hops or "none", *rivals, f"{result.cost:,}", last_gain)


if __name__ == "__main__":
    main()
