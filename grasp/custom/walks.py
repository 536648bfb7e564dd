"""Local search, tabu search and relinking over a user's moves."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from random import Random

from grasp.custom.drafts import Chosen, Draft, Neighbourhood
from grasp.custom.problem import Move, Problem
from grasp.errors import InputError

LEAST_GAIN = 1e-12  # of the numbers at hand: a smaller change is taken for rounding error
CHANGE = attrgetter("change")


def descend(
    draft: Draft, neighbourhood: Neighbourhood, rng: Random, alarm: bytearray, complete: bool = True
) -> None:
    """Take a random gaining move until there is none."""
    sign, cost = draft.sign, draft.cost() if complete else 0.0
    scale = abs(cost) if cost < math.inf else 0.0
    # True gains never lead back to a solution; false ones would loop for ever (Brent's test).
    landmark, steps = frozenset(draft.order), 0
    while not alarm[0]:
        moves = draft.moves(neighbourhood)
        if not complete:
            scale = max(
                (abs(move.change) for move in moves if abs(move.change) < math.inf), default=0
            )
        gains = [move for move in moves if sign * move.change < -LEAST_GAIN * scale]
        if not gains:
            break
        move = rng.choice(gains)
        draft.apply(move)
        cost, steps = cost + sign * move.change, steps + 1
        if not math.isfinite(cost):
            cost = draft.cost() if complete else 0.0
        scale = max(scale, abs(cost) if cost < math.inf else 0.0)
        if draft.order.keys() == landmark:
            raise InputError(f"gaining moves go round in a circle: check the change in {move}")
        if steps & (steps - 1) == 0:
            landmark = frozenset(draft.order)
    true = draft.cost() if complete else math.inf
    if max(cost, true) < math.inf and abs(cost - true) > 1e-6 * scale:
        raise InputError(
            f"the moves' changes lead to an objective of {sign * cost}, "
            f"but objective() gives {sign * true}"
        )


def _just_under(cost: float) -> float:
    return cost - LEAST_GAIN * abs(cost) if cost < math.inf else cost


def tabu(problem: Problem, start: Chosen, tenure: int, rng: Random, alarm: bytearray) -> Chosen:
    """Go to the best neighbour that is not among the last `tenure` solutions.

    Ends after `tenure` steps that do not go downhill, with no new best among them.
    """
    draft, best, cost, idle = Draft(problem, start.order), start, start.cost, 0
    recent: deque[frozenset[Hashable]] = deque(maxlen=tenure)
    while idle < tenure and not alarm[0]:
        present = frozenset(draft.order)
        recent.append(present)
        moves = _with_ties_shuffled(_best_first(draft), rng)
        allowed = (m for m in moves if present.difference(m.remove).union(m.add) not in recent)
        if (move := next(allowed, None)) is None:
            break
        draft.apply(move)
        previous, cost = cost, draft.cost()
        if cost < _just_under(best.cost):
            best, idle = Chosen(cost, tuple(draft.order)), 0
        elif cost >= previous:
            idle += 1
    return best


def _best_first(draft: Draft) -> list[Move]:
    return sorted(draft.moves(draft.problem.moves), key=CHANGE, reverse=draft.sign < 0)


def _with_ties_shuffled(ranked: Iterable[Move], rng: Random) -> Iterator[Move]:
    """Few moves are ever looked at, so each tie is shuffled only when it is reached."""
    for _, group in groupby(ranked, CHANGE):
        tied = list(group)
        rng.shuffle(tied)
        yield from tied


def relink(
    problem: Problem, start: Chosen, guide: Chosen, mixed: bool, share: float, alarm: bytearray
) -> list[Chosen]:
    """The best solution on the way, if it beats both ends.

    Each step is the best of the moves that come nearer to the other end. If `mixed`, the two ends
    step in turn.
    """
    walker, other = Draft(problem, start.order), Draft(problem, guide.order)
    cost, other_cost = start.cost, guide.cost
    best_cost, best = _just_under(min(cost, other_cost)), None
    apart = len(start.key ^ guide.key)
    near_enough = (1 - share) * apart
    while apart > near_enough and not alarm[0]:
        step = _best_step(walker, other)
        if step is None:
            break
        move, nearer = step
        walker.apply(move)
        cost, apart = cost + walker.sign * move.change, apart - nearer
        if not math.isfinite(cost):
            cost = walker.cost()
        if cost < best_cost:
            best_cost, best = cost, tuple(walker.order)
        if mixed:
            walker, other, cost, other_cost = other, walker, other_cost, cost
    return [] if best is None else [Draft(problem, best).freeze()]


def _best_step(walker: Draft, guide: Draft) -> tuple[Move, int] | None:
    """The best move towards the guide, and by how many elements it comes nearer."""
    wanted = guide.order
    for move in _best_first(walker):
        nearer = 0
        for element in move.add:
            nearer += 1 if element in wanted else -1
        for element in move.remove:
            nearer -= 1 if element in wanted else -1
        if nearer > 0:
            return move, nearer
    return None
