"""Built links on streets, perhaps from another run: each lands on its ground, or is refused."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise

from grasp.errors import InputError
from grasp.network.inputs.notes import Notes
from grasp.network.model.junctions import is_numbered_name, is_place_name
from grasp.network.model.links import Links, Where
from grasp.network.model.streets import StreetMap

Pair = tuple[Hashable, Hashable]
Stretch = list[Hashable]
SAME_COST = 1e-4
"""As a share. A cost may have been rounded in a spreadsheet."""
KEEP_THE_SITES = "keep that run's streets, flags and sites, and add the new sites to them"
RENEW_THE_NAMES = (
    "junctions are now named by their place, since their numbers change with the input; to get "
    "those names, solve the earlier phase again, with its saved design as --start"
)


def landed(
    links: Links, pairs: Sequence[Pair], costs: Sequence[float], where: Where, notes: Notes
) -> list[Pair]:
    """The links along the pairs' stretches of street. `costs` are as stated, or else NaN.

    A pair of sites that no stretch joins stays as it is: it is a link beside the streets.
    """
    assert links.streets is not None
    landing = _Landing(links, links.streets, pairs)
    found: list[Pair] = []
    for row, (pair, cost) in enumerate(zip(pairs, costs, strict=True)):
        try:
            found += pairwise(landing.labels_along(pair, cost))
        except InputError as fault:
            link = f"the built link from {pair[0]!r} to {pair[1]!r}"
            raise InputError(f"{where(row)}: {link} {fault}") from None
    if landing.has_trusted_numbers:
        notes.doubts.append(
            "the built links name junctions by number, and have no cost to check them by; "
            "they are right only for the very streets and sites that they were made from"
        )
    return found


class _Landing:
    """Finds the ground of each of some pairs."""

    def __init__(self, links: Links, streets: StreetMap, pairs: Sequence[Pair]) -> None:
        self.links, self.streets, self.labels = links, streets, set(links.nodes.labels)
        self.named = {label for pair in pairs for label in pair}
        self.has_trusted_numbers = False

    def labels_along(self, pair: Pair, cost: float) -> Sequence[Hashable]:
        stretches = self.streets.stretches(*pair)
        has_own_link = any(len(stretch) == 2 for stretch in stretches)
        if any(is_numbered_name(label) and label not in self.labels for label in pair):
            self._check_numbers([s for s in stretches if len(s) == 2], cost)
            return pair
        if any(map(is_place_name, pair)):
            stretches = [self._meant(stretches, cost)]
        elif has_own_link or len(stretches) != 1:
            return pair
        return stretches[0]

    def _check_numbers(self, own_link: list[Stretch], cost: float) -> None:
        if not own_link or (cost > 0 and not self._costs(own_link[0], cost)):
            raise InputError(f"is not the link that it was in its own run: {RENEW_THE_NAMES}")
        self.has_trusted_numbers |= math.isnan(cost)

    def _meant(self, stretches: list[Stretch], cost: float) -> Stretch:
        """A link ran past no node of its own run, and its cost tells it from a parallel street."""
        if not stretches:
            raise InputError(f"lies on none of these streets and drops; {KEEP_THE_SITES}")
        if len(stretches) > 1:
            stretches = [s for s in stretches if self.named.isdisjoint(s[1:-1])]
        if len(stretches) > 1:
            stretches = [stretch for stretch in stretches if self._costs(stretch, cost)]
        if len(stretches) != 1:
            raise InputError("may lie on several streets, and no cost beside it tells on which")
        return stretches[0]

    def _costs(self, stretch: Stretch, cost: float) -> bool:
        total = self.links.cost[self.links.along(stretch)].sum()
        return math.isclose(total, cost, rel_tol=SAME_COST)
