from grasp_core.paths.routing import Routing
from grasp_core.solutions.routes import Routes

def tabu(routing: Routing, seed: int, tenure: int) -> Routes: ...
