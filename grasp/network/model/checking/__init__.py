"""Judging a design against its instance, with none of the code that searches for designs."""

from grasp.network.model.checking.verdict import faults, with_implied

__all__ = ["faults", "with_implied"]
