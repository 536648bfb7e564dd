"""Which solutions are relinked, and from which end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random

from grasp.engine.config.options import Config
from grasp.engine.protocols import Operators, S

FUSED_PARTNERS = 6


def relink_with_elite(
    operators: Operators[S], solution: S, elite: Sequence[S], config: Config, rng: Random
) -> Iterator[S]:
    if config.relinking != "fusion":
        yield from relink(operators, solution, rng.choice(elite), config)
        return
    # A fusion is quick and never loses, so the result meets several partners, the best one last.
    partners = rng.sample(elite[1:], min(FUSED_PARTNERS, len(elite)) - 1)
    for partner in (*partners, elite[0]):
        [solution] = operators.relink(solution, partner, "fusion", 1.0)
    yield solution


def relink(operators: Operators[S], newcomer: S, elite: S, config: Config) -> list[S]:
    """Forward goes from the newcomer to the elite solution, backward the other way."""
    mode = config.relinking
    if mode in ("backward", "mixed") or (mode == "better" and elite.cost < newcomer.cost):
        newcomer, elite = elite, newcomer
    walk = {"forward": "one", "backward": "one", "better": "one", "none": "both"}.get(mode, mode)
    return operators.relink(newcomer, elite, walk, config.relink_share)
