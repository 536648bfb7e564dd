from grasp_core.paths.routing import Routing

class Screen:
    def __init__(self, routing: Routing) -> None: ...
