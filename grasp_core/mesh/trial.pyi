from grasp_core.arrays import Ints
from grasp_core.paths.routing import Routing
from grasp_core.solutions.routes import Routes

class Trial:
    def __init__(self, routing: Routing) -> None: ...
    def build(
        self, seed: int, order: Ints, free: Ints, eagerness: float, fallback: Routes | None
    ) -> bool: ...
    def witness(self, lead: int, work: int) -> bool | None: ...
