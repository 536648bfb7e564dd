"""Runs HiGHS on one programme, as a script of its own.

A process can be ended on time, whatever the solver is doing. It reads the programme's arrays as
one pickle on standard input, and prints a line of JSON for each new design or bound.
"""

from __future__ import annotations

import json
import os
import pickle
import sys
import threading
from typing import Any

import highspy
import numpy as np

# The start is usually optimal already, so the time goes to the proof. The relaxations are large,
# which makes trial branching cost more than it saves.
OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def say(**news: Any) -> None:
    print(json.dumps(news), flush=True)


def model_of(job: dict[str, Any]) -> Any:
    binaries, columns = len(job["cost"]), len(job["column_starts"]) - 1
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = columns, len(job["lower"])
    model.col_cost_ = np.concatenate([job["cost"], np.zeros(columns - binaries)])
    model.col_lower_, model.col_upper_ = np.zeros(columns), np.ones(columns)
    model.row_lower_, model.row_upper_ = job["lower"], job["upper"]
    model.a_matrix_.start_, model.a_matrix_.index_ = job["column_starts"], job["rows"]
    model.a_matrix_.value_ = job["values"]
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger] * binaries + [kinds.kContinuous] * (columns - binaries)
    return model


def load(job: dict[str, Any]) -> Any:
    binaries = len(job["cost"])
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for name, value in OPTIONS.items():
        solver.setOptionValue(name, value)
    solver.passModel(model_of(job))
    solver.setSolution(binaries, np.arange(binaries, dtype=np.int32), job["start"])
    return solver


def end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_parent, daemon=True).start()
    solver, best_bound = load(job), 0.0

    def chosen(values: Any) -> list[int]:
        columns: list[int] = np.flatnonzero(np.array(values[: len(job["cost"])]) > 0.5).tolist()
        return columns

    def on_progress(event: Any) -> None:
        nonlocal best_bound
        if best_bound < event.data_out.mip_dual_bound < np.inf:
            best_bound = event.data_out.mip_dual_bound
            say(bound=best_bound)

    solver.cbMipInterrupt.subscribe(on_progress)
    solver.cbMipImprovingSolution.subscribe(lambda e: say(chosen=chosen(e.data_out.mip_solution)))
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        say(chosen=chosen(solver.getSolution().col_value), optimal=True)


if __name__ == "__main__":
    main()
