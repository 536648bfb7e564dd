"""What to say when a search of a network ends with no design that keeps every rule."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

import numpy as np

from grasp.errors import InfeasibleError, NoDesignError
from grasp.network.prepare.feasibility import undecided_error
from grasp.network.proofs.claims import Claims

LISTED_SITES = 10
BUDGET_SECONDS = 0.2  # to show that a budget is too small, once a search has failed


def no_design(claims: Claims, nearest: Any) -> InfeasibleError | NoDesignError:
    """The error, which names what the nearest miss got wrong."""
    plan, network = claims.plan, claims.plan.network
    claims.weigh_budget(time.monotonic() + BUDGET_SECONDS)
    miss = plan.expand(nearest or plan.combined([])) if nearest or not plan.open_tasks else None
    if miss is None and claims.is_infeasible:
        return InfeasibleError([], "no design keeps every rule")
    if plan.undecided:
        return undecided_error(network, plan.undecided)
    if miss is None:
        return NoDesignError("the search ended before it had a design")
    links, rules = network.links, network.rules
    degrees = links.degrees(np.union1d(miss.links, links.built))
    over = [] if rules.max_degree is None else np.flatnonzero(degrees > rules.max_degree).tolist()
    design = None
    if over:
        assert rules.max_degree is not None
        sites = [
            f"{links.nodes.labels[v]!r} ({degrees[v]} for a limit of {rules.max_degree[v]})"
            for v in over[:LISTED_SITES]
        ]
        more = f" and {len(over) - LISTED_SITES:,} more" if len(over) > LISTED_SITES else ""
        cause = f"the nearest design has too many links at {', '.join(sites)}{more}"
    elif rules.budget is not None and miss.cost > rules.budget:
        design = replace(miss.answer(), budget=None)
        cause = (
            f"the budget of {rules.budget:.10g} is too small for the required demands: "
            f"the cheapest design found costs {miss.cost:.10g}"
        )
    else:
        cause = "the trees found pass a hop limit"
    if claims.is_infeasible:
        error = InfeasibleError([], f"no design keeps every rule; {cause}")
        error.design = design
        return error
    return NoDesignError(
        f"no design that keeps every rule was found, though one may exist; {cause}", design
    )
