"""Hop-limited network design by GRASP with path relinking."""

from grasp.engine.result import Result
from grasp.errors import InfeasibleError, InputError
from grasp.network.design import Design
from grasp.network.instance import Instance

__all__ = ["Design", "InfeasibleError", "InputError", "Instance", "Result"]
