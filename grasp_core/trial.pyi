from grasp_core.routing import Routing

class Trial:
    def __init__(self, routing: Routing) -> None: ...
