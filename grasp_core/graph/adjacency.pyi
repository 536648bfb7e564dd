from grasp_core.arrays import Floats, Ints

class Graph:
    @property
    def nodes(self) -> int: ...
    @property
    def edges(self) -> int: ...
    @property
    def demands(self) -> int: ...
    @property
    def dense(self) -> bool: ...
    def __init__(
        self,
        nodes: int,
        tail: Ints,
        head: Ints,
        cost: Floats,
        source: Ints,
        target: Ints,
        limit: Ints,
    ) -> None: ...
    def index_arcs(self) -> None: ...
