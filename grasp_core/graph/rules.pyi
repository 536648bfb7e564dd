import numpy as np
from numpy.typing import NDArray

from grasp_core.arrays import Floats, Ints

class Rules:
    def __init__(
        self,
        tail: Ints,
        head: Ints,
        cost: Floats,
        *,
        site_cost: Floats,
        ports: Ints,
        port_ends: NDArray[np.uint8],
        is_dead_end: NDArray[np.uint8],
        prize: Floats,
        paths: Ints,
        virtual_root: int,
        shares_gateway: bool,
        disjoint_sites: bool,
        budget: float,
        cost_weight: float,
    ) -> None: ...
