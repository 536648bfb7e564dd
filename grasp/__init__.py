"""Hop-limited network design by GRASP with path relinking, and GRASP for your own problem."""

try:
    import grasp_core.graph  # noqa: F401
except ModuleNotFoundError as error:
    if not (error.name or "").startswith("grasp_core"):
        raise
    raise ImportError(
        "grasp's compiled kernels are not built. In the checkout, run `pip install -e .`, "
        "or run `pip install .` and then use grasp from another folder."
    ) from None

from grasp import plot
from grasp.engine.config import Config
from grasp.engine.monitor import Progress
from grasp.engine.problem import Move, Problem
from grasp.engine.result import Result
from grasp.errors import InfeasibleError, InputError
from grasp.formats.reading import read
from grasp.formats.writing import write
from grasp.network.design import Design
from grasp.network.instance import Instance
from grasp.solving.solve import solve

__all__ = [
    "Config",
    "Design",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Move",
    "Problem",
    "Progress",
    "Result",
    "plot",
    "read",
    "solve",
    "write",
]
