from grasp_core.paths.routing import Routing

class Picker:
    def __init__(self, routing: Routing) -> None: ...
