from grasp_core.arrays import Ints
from grasp_core.graph.reach import Corridors
from grasp_core.paths.bought import BoughtArcs
from grasp_core.paths.routing import Finder

class OneLinkSearch:
    def __init__(
        self, finder: Finder, bought: BoughtArcs, corridors: Corridors, needs_corridor: bool
    ) -> None: ...
    def cheapest(
        self, route: int, bound: float = ..., banned: int = ...
    ) -> tuple[float, Ints] | None: ...
