"""A user's own problem, described by a few small methods."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple


class Move(NamedTuple):
    """A step to a neighbour: its change in the objective, and the elements that come and go."""

    change: float
    add: Sequence[Hashable] = ()
    remove: Sequence[Hashable] = ()


class Problem:
    """A problem whose solutions are sets of hashable elements.

    Write `candidates`, `incremental_cost` and `objective` to get GRASP. Add `moves` to get local
    search, tabu search and path relinking. No method may change the solution that it is given.
    """

    maximize = False

    def candidates(self, solution: Any) -> Iterable[Hashable]:
        """The elements that may be added next. A solution that has none is complete."""
        raise NotImplementedError

    def incremental_cost(self, solution: Any, element: Any) -> float:
        """How bad it looks to add the element; or how good, if the problem is maximised."""
        raise NotImplementedError

    def objective(self, solution: Any) -> float:
        """The value of a complete solution; infinitely bad if it is infeasible."""
        raise NotImplementedError

    def moves(self, solution: Any) -> Iterable[Move]:
        """Moves from a complete solution to others."""
        raise NotImplementedError

    def partial_moves(self, solution: Any) -> Iterable[Move]:
        """Moves from a solution that is not complete yet, for `partial_search`."""
        raise NotImplementedError

    def neighbourhoods(self) -> Sequence[Callable[[Any], Iterable[Move]]]:
        """Functions like `moves`, the quickest first, for variable neighbourhood descent."""
        return [self.moves]

    def empty(self) -> set[Any]:
        """A solution with no elements.

        Return a subclass of `set` to keep running totals: the search changes it through `add` and
        `remove` alone.
        """
        return set()
