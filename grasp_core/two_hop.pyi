from grasp_core.routing import Finder

AVX2: bool

class TwoHopFinder(Finder): ...
