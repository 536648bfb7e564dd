"""Path relinking: walk from one solution to another, always by the cheapest remaining move."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

from grasp.pure.routing import Path, add_up, just_under

TICK_BITS = 36  # moves are compared in whole ticks, with so many bits in the dearer solution's cost


class Walker:
    """One end of a relinking path. A move gives one demand its path from the guide."""

    def __init__(
        self, costs: Sequence[float], start: list[Path], guide: list[Path], to_beat: float
    ) -> None:
        self.costs, self.paths, self.guide = costs, list(start), guide
        self.uses = Counter(chain.from_iterable(start))
        self.cost = _cost(costs, start)
        _, exponent = math.frexp(max(self.cost, _cost(costs, guide), 1e-290))
        scale = math.ldexp(1, TICK_BITS - exponent)
        self.ticks = {edge: int(costs[edge] * scale) for edge in chain(*start, *guide)}
        self.best: list[Path] | None = None
        self.best_cost = to_beat

    def change(self, demand: int, costs: Sequence[float] | Mapping[int, int]) -> float:
        old, new = self.paths[demand], self.guide[demand]
        paid = add_up(costs[edge] for edge in new if self.uses[edge] == 0)
        saved = add_up(costs[e] for e in old if self.uses[e] == 1 and e not in new)
        return paid - saved

    def step(self, moves: list[int]) -> None:
        """Take the cheapest of the moves, and strike it from the list."""
        demand = min(moves, key=lambda move: self.change(move, self.ticks))
        moves.remove(demand)
        self.cost += self.change(demand, self.costs)
        self.uses.subtract(self.paths[demand])
        self.uses.update(self.guide[demand])
        self.paths[demand] = self.guide[demand]
        if self.cost < self.best_cost:
            self.best, self.best_cost = list(self.paths), self.cost


def relink(
    costs: Sequence[float],
    start: list[Path],
    guide: list[Path],
    walk: str,
    share: float,
    alarm: bytearray,
) -> list[list[Path]]:
    """The best solution of each walk ("one", "both" or "mixed"), where it beats both ends."""
    to_beat = just_under(min(_cost(costs, start), _cost(costs, guide)))
    outward, back = Walker(costs, start, guide, to_beat), Walker(costs, guide, start, to_beat)
    moves = [demand for demand, path in enumerate(start) if path != guide[demand]]
    moves_back = list(moves)
    for step in range(math.ceil(share * len(moves))):
        if alarm[0]:
            break
        (back if walk == "mixed" and step % 2 else outward).step(moves)
        if walk == "both":
            back.step(moves_back)
    return [walker.best for walker in (outward, back) if walker.best]


def _cost(costs: Sequence[float], paths: list[Path]) -> float:
    return add_up(costs[edge] for edge in dict.fromkeys(chain.from_iterable(paths)))
