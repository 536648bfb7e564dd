"""Local search by name, with variable neighbourhood descent and search built from the operators."""

from __future__ import annotations

from random import Random

from grasp.engine.config.options import Config
from grasp.engine.protocols import Iteration, Operators, S


def improve(
    operators: Operators[S], solution: S, config: Config, iteration: Iteration[S], alarm: bytearray
) -> S:
    match config.local_search:
        case "none":
            return solution
        case "tabu":
            return operators.tabu(solution, config.tabu_tenure, iteration.rng)
        case "vnd":
            return descend(operators, solution, iteration.rng, alarm)
        case "vns":
            return shake_and_descend(operators, solution, config.shakes, iteration.rng, alarm)
    return operators.improve(solution, config.local_search, iteration)


def descend(operators: Operators[S], solution: S, rng: Random, alarm: bytearray) -> S:
    """Go on to the next neighbourhood when one fails, and back to the first after any gain."""
    descents = operators.neighbourhoods()
    level = 0
    while level < len(descents) and not alarm[0]:
        found = descents[level](solution, rng)
        gained = found.cost < solution.cost and found.key != solution.key
        if gained:
            solution = found
        level = 0 if gained and level else level + 1
    return solution


def shake_and_descend(
    operators: Operators[S], solution: S, shakes: int, rng: Random, alarm: bytearray
) -> S:
    """Shake ever harder, and gently again after any gain."""
    solution = descend(operators, solution, rng, alarm)
    moves = 1
    while moves <= shakes and not alarm[0]:
        found = descend(operators, operators.shake(solution, moves, rng), rng, alarm)
        if found.cost < solution.cost and found.key != solution.key:
            solution, moves = found, 1
        else:
            moves += 1
    return solution
