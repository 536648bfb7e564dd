"""The faults of a design: in its links, its service, its sites, its prizes and its figures."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from grasp.errors import InputError
from grasp.network.model.checking.routes import RouteChecker
from grasp.network.model.checking.service import Undertaking
from grasp.network.model.design import Design, left_out_of, omits_routes, total_cost
from grasp.network.model.network import Network

TOLERANCE = 1e-9
"""Fractional sums may differ by this share, for the rounding of sums and of other programs."""


def faults(
    network: Network,
    design: Design,
    claimed_cost: float | None = None,
    claimed_objective: float | None = None,
    lower_bound: float | None = None,
) -> list[str]:
    """Everything that keeps a design from being a true answer; empty if it is one.

    If its routes are `OmittedRoutes`, its links are searched for them instead.

    Raises:
        InputError: Spare paths are due, and the design has no routes to show them.
    """
    checker = _Checker(network, design)
    return [
        *(f"unknown node {label!r}" for label in checker.unknown),
        *checker.link_faults(),
        *checker.cost_faults(claimed_cost),
        *checker.built_faults(),
        *checker.degree_faults(),
        *checker.service_faults(),
        *checker.site_faults(),
        *checker.prize_faults(),
        *checker.objective_faults(claimed_objective, lower_bound),
    ]


def with_implied(network: Network, design: Design) -> Design:
    """A saved design, with what its file may leave unsaid because it follows from the instance."""
    checker, labels = _Checker(network, design), network.links.nodes.labels
    due = {} if design.site_costs else {labels[v]: c for v, c in checker.site_costs.items()}
    return replace(
        design,
        site_costs=design.site_costs or due,
        won=design.won or checker.won,
        budget=network.rules.budget,
    )


class _Checker(Undertaking):
    """Works out from the instance what a design truly spends and wins, and compares."""

    @cached_property
    def routes(self) -> RouteChecker | None:
        return None if omits_routes(self.design) else RouteChecker(self)

    @cached_property
    def ends(self) -> list[tuple[int, int]]:
        """Each listed link, smaller node first."""
        pairs = ((self.numbers[u], self.numbers[v]) for u, v, _ in self.design.edges)
        return [(u, v) if u < v else (v, u) for u, v in pairs]

    @cached_property
    def true_costs(self) -> list[float | None]:
        """Of each listed link, or None if the instance has no such link."""
        links = self.network.links
        found = links.find(*np.array(self.ends, np.int32).reshape(-1, 2).T)
        costs = iter(_amounts(links.cost[found[found >= 0]].tolist(), links.integral))
        return [next(costs) if link >= 0 else None for link in found.tolist()]

    @cached_property
    def site_costs(self) -> dict[int, float]:
        """What is due for the sites that routes visit; with no routes, for those it lists."""
        prices = self.network.rules.site_cost
        if prices is None:
            return {}
        listed = (self.numbers[site] for site in self.design.site_costs)
        used = {*(self.routes.visited if self.routes else listed)}
        used.update(self.network.demands.alone.tolist())
        sites = sorted(site for site in used if site < len(prices) and prices[site])
        costs = _amounts(prices[sites].tolist(), self.network.integral_costs)
        return dict(zip(sites, costs, strict=True))

    @cached_property
    def cost(self) -> float:
        listed = zip(self.ends, self.true_costs, self.design.edges, strict=True)
        links = {ends: edge[2] if cost is None else cost for ends, cost, edge in listed}
        return total_cost(chain(links.values(), self.site_costs.values()))

    @cached_property
    def prizes(self) -> dict[int, float]:
        """By the number of each optional demand."""
        demands = self.network.demands
        optional = np.flatnonzero(demands.is_optional)
        prizes = _amounts(demands.prize[optional].tolist(), self.network.integral_prizes)
        return dict(zip(optional.tolist(), prizes, strict=True))

    @cached_property
    def won(self) -> float:
        skipped = set(self.left_out)
        return total_cost(prize for place, prize in self.prizes.items() if place not in skipped)

    def link_faults(self) -> Iterator[str]:
        seen = set()
        for (u, v, stated), ends, cost in zip(
            self.design.edges, self.ends, self.true_costs, strict=True
        ):
            if ends in seen:
                yield f"the link {u!r} to {v!r} is listed twice"
            elif cost is None:
                yield f"the link {u!r} to {v!r} is not in the instance"
            elif not _agree(stated, cost):
                yield f"the link {u!r} to {v!r} costs {cost}, not {stated}"
            seen.add(ends)

    def cost_faults(self, claimed: float | None) -> Iterator[str]:
        budget = self.network.rules.budget
        spent = f"the links{' and sites' if self.site_costs else ''} cost {self.cost} in all"
        if claimed is not None and not _agree(claimed, self.cost):
            yield f"{spent}, not {claimed}"
        if budget is not None and _exceeds(self.cost, budget):
            yield f"{spent}, but the budget is {budget:.15g}"

    def built_faults(self) -> Iterator[str]:
        links, chosen = self.network.links, set(self.ends)
        tails, heads = links.tail[links.built].tolist(), links.head[links.built].tolist()
        built = dict.fromkeys(zip(tails, heads, strict=True))
        for tail, head in built:
            if (tail, head) not in chosen:
                yield f"the built link {self.name(tail)} to {self.name(head)} is missing"
        for u, v in self.design.built:
            if tuple(sorted((self.numbers[u], self.numbers[v]))) not in built:
                yield f"the link {u!r} to {v!r} is marked as built, but is not"

    def degree_faults(self) -> Iterator[str]:
        if (limits := self.network.rules.max_degree) is None:
            return
        for site, degree in Counter(chain.from_iterable(dict.fromkeys(self.ends))).items():
            if site < len(limits) and degree > (limit := limits[site]):
                yield f"the site {self.name(site)} has {degree} links, but its limit is {limit}"

    def service_faults(self) -> Iterator[str]:
        if self.routes:
            yield from self.routes.faults()
            return
        if any(need.paths > 1 for need in self.needs):
            raise InputError(
                "spare paths cannot be verified without routes: save the design with its routes"
            )
        for need in self.service().unmet():
            yield f"{self.describe(need)} has no path in the design that keeps the rules"

    def site_faults(self) -> Iterator[str]:
        paid = {self.numbers[site]: cost for site, cost in self.design.site_costs.items()}
        for site in self.site_costs | paid:
            due, stated = self.site_costs.get(site, 0), paid.get(site, 0)
            if not _agree(stated, due):
                why = (
                    "" if not self.routes or site in self.routes.visited else ": no route visits it"
                )
                yield f"the site {self.name(site)} costs {due}, not {stated}{why}"
        gateways = set(self.network.rules.gateways.tolist())
        opened = dict.fromkeys(self.numbers[site] for site in self.design.gateways)
        for site in opened:
            if site not in gateways:
                yield f"the site {self.name(site)} is listed as open, but is no gateway"
            elif self.routes and site not in self.routes.visited:
                yield f"the gateway {self.name(site)} is listed as open, but no route visits it"
        if opened and self.routes:
            for site in sorted(self.routes.starts & gateways - opened.keys()):
                yield f"the gateway {self.name(site)} serves a terminal, but is not listed as open"

    def prize_faults(self) -> Iterator[str]:
        seen = set()
        for (ends, stated), place in zip(left_out_of(self.design), self.left_out, strict=True):
            name = _left_out_name(ends)
            if place is None:
                yield f"{name} is left out, but nothing asks for it"
            elif place in seen:
                yield f"{name} is left out twice"
            elif place not in self.prizes:
                yield f"{name} is left out, but is required"
            elif not _agree(stated, self.prizes[place]):
                yield f"{name} has the prize {self.prizes[place]}, not {stated}"
            seen.add(place)
        if not _agree(self.design.won, self.won):
            yield f"the prizes won come to {self.won}, not {self.design.won}"

    def objective_faults(self, claimed: float | None, bound: float | None) -> Iterator[str]:
        has_budget = self.network.rules.budget is not None
        forgone = [self.prizes[place] for place in self.prizes.keys() & set(self.left_out)]
        objective = total_cost(forgone if has_budget else [self.cost, *forgone])
        if has_budget != (self.design.budget is not None):
            yield f"the instance has {'a' if has_budget else 'no'} budget, unlike the design"
        if claimed is not None and not _agree(claimed, objective):
            meaning = ", the prizes forgone under the budget," if has_budget else ""
            yield f"the objective{meaning} is {objective}, not {claimed}"
        if bound is not None and _exceeds(bound, objective):
            yield f"the lower bound {bound} is above the design's own objective, {objective}"


def _left_out_name(ends: tuple[Hashable, ...]) -> str:
    if len(ends) == 1:
        return f"the site {ends[0]!r}"
    return f"the demand from {ends[0]!r} to {ends[1]!r}"


def _amounts(values: Iterable[float], whole: bool) -> list[float]:
    return list(map(int if whole else float, values))


def _agree(stated: float, true: float) -> bool:
    if isinstance(true, int):
        # A total beyond 2**53 that was kept as a float is as right as it can be.
        return stated == (float(true) if isinstance(stated, float) else true)
    return math.isclose(stated, true, rel_tol=TOLERANCE)


def _exceeds(amount: float, most: float) -> bool:
    return amount > most and not (_agree(most, amount) and _agree(amount, most))
