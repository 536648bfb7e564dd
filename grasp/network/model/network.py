"""An instance in numbers: its links, its demands, and the planner's rules."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from grasp.network.model.demands import Demands
from grasp.network.model.links import Links, are_whole
from grasp_core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rules:
    """What a design must respect, beyond each demand's own limit, paths and prize.

    Attributes:
        gateways: The nodes that ANY_GATEWAY stands for.
        rootless: The design is one tree anywhere: `gateways` are the sites with prizes, and one
            of them at most is used, as its root.
        site_cost: By node, paid once if a route visits it.
        max_degree: By node, the most links, built ones included; NO_LIMIT where there is none.
        disjoint_sites: A demand's paths share no site, rather than just no link.
        budget: The most that may be spent.
    """

    gateways: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    rootless: bool = False
    site_cost: Floats | None = None
    max_degree: Ints | None = None
    disjoint_sites: bool = False
    budget: float | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """All that decides which designs are valid, and what they are worth."""

    links: Links
    demands: Demands
    rules: Rules = field(default_factory=Rules)
    default_hops: bool = False
    """Nobody asked for the hop limit: it is only the default."""
    default_root: bool = False
    """Nobody named a root or a gateway."""

    @cached_property
    def integral_costs(self) -> bool:
        """Whether what is spent is always a whole number, and so is reported as an `int`."""
        site_cost = self.rules.site_cost
        return self.links.integral and (site_cost is None or are_whole(site_cost))

    @cached_property
    def integral_prizes(self) -> bool:
        return are_whole(self.demands.prize[self.demands.is_optional])

    @property
    def most_spent(self) -> float:
        """The budget, with room for rounding error, so that 0.1 + 0.2 fits one of 0.3."""
        budget = math.inf if self.rules.budget is None else self.rules.budget
        return budget if self.integral_costs else budget * (1 + 1e-12)

    @property
    def integral_objective(self) -> bool:
        return self.integral_prizes and (self.rules.budget is not None or self.integral_costs)
