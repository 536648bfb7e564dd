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

LEAST_GAIN = 1e-9  # smaller changes are taken for rounding error
CHANGE = attrgetter("change")


def descend(
    draft: Draft, neighbourhood: Neighbourhood, rng: Random, alarm: bytearray, complete: bool = True
) -> None:
    """Take a random gaining move until there is none."""
    sign, cost = draft.sign, draft.cost() if complete else 0.0
    visited: set[int] = set()
    while not alarm[0]:
        gains = [move for move in draft.moves(neighbourhood) if sign * move.change < -LEAST_GAIN]
        if not gains:
            break
        move = rng.choice(gains)
        draft.apply(move)
        cost += sign * move.change
        # True gains never lead back to a solution; false ones would loop for ever.
        if (key := hash(frozenset(draft.order))) in visited:
            raise InputError(f"gaining moves go round in a circle: check the change in {move}")
        visited.add(key)
    if complete and not math.isclose(cost, draft.cost(), rel_tol=1e-6, abs_tol=1e-6):
        raise InputError(
            f"the moves' changes lead to an objective of {sign * cost}, "
            f"but objective() gives {sign * draft.cost()}"
        )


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
        if cost < best.cost - LEAST_GAIN:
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
    best_cost, best = min(cost, other_cost) - LEAST_GAIN, None
    apart = len(start.key ^ guide.key)
    near_enough = (1 - share) * apart
    while apart > near_enough and not alarm[0]:
        step = _best_step(walker, other)
        if step is None:
            break
        move, nearer = step
        walker.apply(move)
        cost, apart = cost + walker.sign * move.change, apart - nearer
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
