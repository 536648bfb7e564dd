from grasp_core.paths.routing import Finder

AVX2: bool

class TwoHopFinder(Finder): ...
