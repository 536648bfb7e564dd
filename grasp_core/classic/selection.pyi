from collections.abc import Sequence

from grasp_core.arrays import Floats

class Selector:
    def __init__(
        self,
        capacity: int,
        alpha: float,
        size: int,
        rank_totals: Sequence[float],
        greed: float | None,
    ) -> None: ...
    def pick(self, prices: Floats, intensities: Floats, seed: int) -> int: ...
