"""Local search by name, with variable neighbourhood descent and search built from the steps."""

from __future__ import annotations

from random import Random

from grasp.engine.config import Config
from grasp.engine.protocols import S, Steps, Turn


def improve(steps: Steps[S], solution: S, config: Config, turn: Turn[S], alarm: bytearray) -> S:
    match config.local_search:
        case "none":
            return solution
        case "tabu":
            return steps.tabu(solution, config.tabu_tenure, turn.rng)
        case "vnd":
            return descend(steps, solution, turn.rng, alarm)
        case "vns":
            return shake_and_descend(steps, solution, config.shakes, turn.rng, alarm)
    return steps.improve(solution, config.local_search, turn)


def descend(steps: Steps[S], solution: S, rng: Random, alarm: bytearray) -> S:
    """Go on to the next neighbourhood when one fails, and back to the first after any gain."""
    descents = steps.neighbourhoods()
    level = 0
    while level < len(descents) and not alarm[0]:
        found = descents[level](solution, rng)
        gained = found.cost < solution.cost and found.key != solution.key
        if gained:
            solution = found
        level = 0 if gained and level else level + 1
    return solution


def shake_and_descend(
    steps: Steps[S], solution: S, shakes: int, rng: Random, alarm: bytearray
) -> S:
    """Shake ever harder, and gently again after any gain."""
    solution = descend(steps, solution, rng, alarm)
    moves = 1
    while moves <= shakes and not alarm[0]:
        found = descend(steps, steps.shake(solution, moves, rng), rng, alarm)
        if found.cost < solution.cost and found.key != solution.key:
            solution, moves = found, 1
        else:
            moves += 1
    return solution
