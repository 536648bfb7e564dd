"""The restricted candidate list: which of the priced candidates comes next."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

BIASES: dict[str, Callable[[int, float], float]] = {
    "linear": lambda rank, _: 1 / rank,
    "logarithmic": lambda rank, _: 1 / math.log(rank + 1),
    "exponential": lambda rank, _: math.exp(-rank),
    "polynomial": lambda rank, order: rank**-order,
}


@dataclass(frozen=True)
class CandidateList:
    """How to choose.

    Attributes:
        alpha: Candidates within this share of the price range are listed.
        size: If not 0, the cheapest this many are listed instead.
        bias: The weight of each rank in the list. Tied candidates share their ranks' weights.
        greed: If given, a candidate's weight is greed * desirability + intensity, where
            desirability falls from 1 for the cheapest listed to 0.1 at the list's ceiling.
    """

    alpha: float = 1.0
    size: int = 0
    bias: str = "random"
    bias_order: float = 2.0
    greed: float | None = None

    @property
    def is_blind(self) -> bool:
        """Whether all candidates are equally likely, so that none needs a price."""
        return self.alpha == 1 and not self.size and self.bias == "random" and self.greed is None

    def rank_totals(self, count: int) -> Sequence[float]:
        """Running sums of the weights of at least `count` ranks; none if they are all equal."""
        if self.bias == "random":
            return ()
        return _rank_totals(self.bias, self.bias_order, 1 << count.bit_length())

    def choose(
        self, prices: Sequence[float], intensities: Sequence[float], random: Callable[[], float]
    ) -> int:
        low, high = min(prices), max(prices)
        if self.size:
            ceiling = sorted(prices)[min(self.size, len(prices)) - 1]
        else:
            ceiling = high if self.alpha == 1 else low + self.alpha * (high - low)
        listed = [i for i, price in enumerate(prices) if price <= ceiling]

        if self.greed is not None:
            spread = ceiling - low or math.inf
            totals = list(
                accumulate(
                    self.greed * (1 - 0.9 * ((prices[i] - low) / spread)) + intensities[i]
                    for i in listed
                )
            )
            return listed[_spin(totals, len(listed), random())]
        if self.size or self.bias != "random":
            ranks = min(self.size or len(listed), len(listed))
            rank = _spin(self.rank_totals(ranks), ranks, random())
            price = sorted(prices[i] for i in listed)[rank]
            listed = [i for i in listed if prices[i] == price]
        return listed[int(random() * len(listed))]


def _spin(totals: Sequence[float], count: int, chance: float) -> int:
    """One of the first `count` sectors of a roulette wheel; equal ones if there are no totals."""
    if not totals:
        return int(chance * count)
    return bisect_right(totals, chance * totals[count - 1], hi=count - 1)


@lru_cache(maxsize=32)
def _rank_totals(bias: str, order: float, count: int) -> list[float]:
    return list(accumulate(BIASES[bias](rank, order) for rank in range(1, count + 1)))
