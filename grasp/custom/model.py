"""A user's problem as the engine's model: which mechanisms its methods allow."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from grasp import checks
from grasp.custom.drafts import Chosen
from grasp.custom.operators import ProblemOperators
from grasp.custom.problem import Problem
from grasp.engine.config.options import Config
from grasp.engine.protocols import GREEDY
from grasp.errors import InputError

REQUIRED = ("candidates", "incremental_cost", "objective")
NETWORK_ONLY = {"starts": "portfolio", "local_search": "anneal", "relinking": "fusion"}


class Valued(NamedTuple):
    """A solution with its objective, in the user's own sign."""

    objective: float
    solution: Chosen

    @property
    def cost(self) -> float:
        return self.objective

    @property
    def rank(self) -> tuple[float]:
        return (self.solution.cost,)

    def answer(self) -> frozenset[Hashable]:
        return self.solution.key


class ProblemModel:
    """A user's problem, with the configuration that its methods allow."""

    starts = (GREEDY,)
    round_length = 8

    def __init__(self, problem: Problem, config: Config) -> None:
        self.problem = problem
        self.sign = -1 if checks.switch("maximize", problem.maximize) else 1
        missing = [f"{method}()" for method in REQUIRED if not self._has(method)]
        if missing:
            raise InputError(f"{type(problem).__name__} must define {' and '.join(missing)}")
        self.config = self._settle(config)

    def operators(self, alarm: bytearray) -> ProblemOperators:
        return ProblemOperators(self.problem, alarm)

    def expand(self, solution: Chosen) -> Valued:
        return Valued(self.sign * solution.cost, solution)

    def adopt(self, start: Any) -> Chosen:
        """The caller's solution, built anew: only `candidates` knows what is feasible."""
        try:
            if isinstance(start, str) or not isinstance(start, Iterable):
                raise TypeError
            elements = dict.fromkeys(start)
        except TypeError:
            raise InputError(f"start must be a collection of elements, not {start!r}") from None
        solution = self.operators(bytearray(1)).greedy(elements)
        assert solution is not None, "nothing can raise this alarm"
        if refused := [element for element in elements if element not in solution.key]:
            warnings.warn(
                f"candidates() did not offer {len(refused)} of start's elements, "
                f"such as {refused[0]!r}; they are left out",
                stacklevel=3,
            )
        return solution

    def _has(self, method: str) -> bool:
        own = getattr(self.problem, method, None)
        return callable(own) and getattr(own, "__func__", own) is not getattr(Problem, method)

    def _settle(self, config: Config) -> Config:
        for option, value in NETWORK_ONLY.items():
            if getattr(config, option) == value:
                raise InputError(f'{option}="{value}" is for networks only')
        needs = [
            (config.local_search in ("circular", "tabu", "vns"), "local_search", "moves"),
            (config.local_search == "vnd", "local_search", "neighbourhoods"),
            (config.relinking not in ("auto", "none"), "relinking", "moves"),
            (config.final_relinking, "final_relinking", "moves"),
            (config.second_stage == "tabu", "second_stage", "moves"),
            (bool(config.partial_search), "partial_search", "partial_moves"),
        ]
        name = type(self.problem).__name__
        for wanted, option, method in needs:
            if wanted and not self._has(method):
                value = getattr(config, option)
                raise InputError(f"{option}={value!r} needs {name} to define {method}()")

        has_moves = self._has("moves")
        descent = "vnd" if self._has("neighbourhoods") else "circular" if has_moves else "none"
        choices: dict[str, Any] = {
            "starts": "greedy",
            "alpha": "reactive" if config.candidates is None else "auto",
            "local_search": descent,
            "relinking": "better" if has_moves else "none",
        }
        try:
            return config.replace(
                **{key: value for key, value in choices.items() if getattr(config, key) == "auto"}
            )
        except InputError as error:
            raise InputError(f"{error}, and so needs {name} to define moves()") from None
