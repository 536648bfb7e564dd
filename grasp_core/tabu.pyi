from grasp_core.routes import Routes
from grasp_core.routing import Routing

def tabu(routing: Routing, seed: int, tenure: int) -> Routes: ...
