from grasp_core.arrays import Floats, Ints
from grasp_core.graph.adjacency import Graph
from grasp_core.graph.reach import Corridors

class Ascent:
    @property
    def bound(self) -> float: ...
    @property
    def work(self) -> int: ...
    def __init__(
        self,
        graph: Graph,
        corridors: Corridors,
        tasks: Ints,
        layers: int,
        directed: bool,
        prices: Floats,
        prizes: Floats,
        seed: int,
        log: list[tuple[int, Ints]] | None = None,
    ) -> None: ...
    def reduced_costs(self) -> Floats: ...
    def run(self, work: int) -> bool: ...
