"""A solution of a user's problem: under change, and frozen."""

from __future__ import annotations

import math
import reprlib
import sys
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, TypeVar, cast

from grasp.custom.problem import Move, Problem
from grasp.errors import InputError

T = TypeVar("T")
Neighbourhood = Callable[[Any], Iterable[Move]]


@dataclass(frozen=True)
class Chosen:
    """A complete solution. Its cost is the objective, negated if that is maximised."""

    cost: float
    order: tuple[Hashable, ...]  # as added: a set's own order would differ between processes

    @cached_property
    def key(self) -> frozenset[Hashable]:
        return frozenset(self.order)

    @property
    def violation(self) -> float:
        return float(self.cost == math.inf)

    def elements(self) -> tuple[Hashable, ...]:
        return self.order

    def distance(self, other: Chosen) -> float:
        return len(self.key ^ other.key) / max(len(self.order) + len(other.order), 1)

    def __reduce__(self) -> tuple[type[Chosen], tuple[float, tuple[Hashable, ...]]]:
        return Chosen, (self.cost, self.order)


class Draft:
    """The user's own set, changed only through `add` and `remove`."""

    def __init__(self, problem: Problem, elements: Iterable[Hashable] = ()) -> None:
        self.problem, self.sign = problem, -1 if problem.maximize else 1
        self.state = problem.empty()
        self.order: dict[Hashable, None] = {}
        for element in elements:
            self.add(element)

    def add(self, element: Hashable) -> None:
        try:
            is_new = element not in self.order
        except TypeError:
            raise InputError(f"the element {element!r} is not hashable") from None
        if not is_new:
            raise InputError(f"{element!r} was offered for adding, but the solution has it already")
        self.state.add(element)
        self.order[element] = None

    def apply(self, move: Move) -> None:
        for element in move.remove:
            if element not in self.order:
                raise InputError(f"a move removes {element!r}, which the solution lacks")
            self.state.remove(element)
            del self.order[element]
        for element in move.add:
            self.add(element)

    def candidates(self) -> list[Hashable]:
        return list(_iterable("candidates()", self.problem.candidates(self.state)))

    def moves(self, neighbourhood: Neighbourhood) -> list[Move]:
        moves = list(_iterable("a neighbourhood", neighbourhood(self.state)))
        if not all(issubclass(kind, Move) for kind in set(map(type, moves))):
            stray = next(move for move in moves if not isinstance(move, Move))
            raise InputError(f"a neighbourhood must yield grasp.Move objects, not {stray!r}")
        if moves:  # they are alike, and to check them all would slow the search
            _check_move(moves[0])
        return moves

    def prices(self, candidates: Iterable[Hashable]) -> list[float]:
        """Incremental costs, negated if the problem is maximised."""
        price, state = self.problem.incremental_cost, self.state
        prices = [price(state, element) for element in candidates]
        try:
            finite = math.isfinite(sum(prices))
        except (TypeError, OverflowError):
            finite = False
        if not finite:
            for value in prices:
                _check_finite("incremental_cost", value)
        return prices if self.sign == 1 else [-value for value in prices]

    def cost(self) -> float:
        value = self.problem.objective(self.state)
        if not (isinstance(value, Real) and self.sign * value == math.inf):  # that is infeasible
            _check_finite("objective", value)
        return self.sign * value

    def freeze(self) -> Chosen:
        return Chosen(self.cost(), tuple(self.order))


def _check_finite(method: str, value: object) -> None:
    if not (isinstance(value, Real) and abs(cast(float, value)) <= sys.float_info.max):
        raise InputError(f"{method}() must return a finite number, not {reprlib.repr(value)}")


def _check_move(move: Move) -> None:
    if not isinstance(move.change, Real):
        raise InputError(f"a move's change must be a number: {move}")
    if any(isinstance(part, str) or not isinstance(part, Collection) for part in move[1:]):
        raise InputError(f"a move's add and remove must be lists of elements: {move}")


def _iterable(source: str, value: Iterable[T]) -> Iterable[T]:
    if not isinstance(value, Iterable):
        raise InputError(f"{source} must return a list or another iterable, not {value!r}")
    return value
