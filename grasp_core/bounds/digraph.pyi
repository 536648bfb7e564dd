import numpy as np
from numpy.typing import ArrayLike, NDArray

from grasp_core.arrays import Floats

class Digraph:
    def __init__(self, nodes: int, tail: ArrayLike, head: ArrayLike) -> None: ...
    def distances(self, starts: NDArray[np.intp], cost: Floats, backward: bool) -> Floats: ...
    def cuts(
        self, root: int, sinks: NDArray[np.intp], capacity: Floats, need: float, most: int
    ) -> list[NDArray[np.intp]]: ...
