"""Pictures of designs and of searches. Each function draws on `ax`, or on a new figure.

matplotlib is imported only when one is called.
"""

from grasp.plot.curves import convergence, sweep, time_to_target
from grasp.plot.network import design

__all__ = ["convergence", "design", "sweep", "time_to_target"]
