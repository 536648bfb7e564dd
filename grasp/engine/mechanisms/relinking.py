"""Which solutions are relinked, and from which end."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from grasp.engine.config.options import Config
from grasp.engine.protocols import Iteration, Operators, S

FUSED_PARTNERS = 6


def choose_partners(elite: Sequence[S], config: Config, rng: Random) -> list[S]:
    if config.relinking != "fusion":
        return [rng.choice(elite)]
    # A fusion is quick and never loses, so it takes several partners, the best one last.
    return [*rng.sample(elite[1:], min(FUSED_PARTNERS, len(elite)) - 1), elite[0]]


def relink(
    operators: Operators[S],
    newcomer: S,
    partners: Sequence[S],
    config: Config,
    iteration: Iteration[S],
) -> list[S]:
    """Forward goes from the newcomer to the elite solution, backward the other way."""
    mode, elite = config.relinking, partners[0]
    if mode == "fusion":
        return [operators.fuse(newcomer, partners, iteration)]
    if mode in ("backward", "mixed") or (mode == "better" and elite.cost < newcomer.cost):
        newcomer, elite = elite, newcomer
    walk = {"forward": "one", "backward": "one", "better": "one", "none": "both"}.get(mode, mode)
    return operators.relink(newcomer, elite, walk, config.relink_share)
