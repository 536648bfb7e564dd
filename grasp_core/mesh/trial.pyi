from grasp_core.paths.routing import Routing

class Trial:
    def __init__(self, routing: Routing) -> None: ...
