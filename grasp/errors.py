"""The errors that a caller is expected to handle."""

from __future__ import annotations

import importlib
from collections.abc import Hashable, Sequence
from types import ModuleType
from typing import Any, NamedTuple

LISTED_DEMANDS = 20


class InputError(ValueError):
    """The data or the options cannot be used; the message names the cause."""


class Unserved(NamedTuple):
    """A demand with no path within its limit. `needs` is None if its ends are not connected."""

    source: Hashable
    target: Hashable
    limit: int | None
    needs: int | None

    def __str__(self) -> str:
        pair = f"{self.source!r} to {self.target!r}"
        if self.needs is None:
            return f"{pair}: its ends are not connected"
        return f"{pair}: needs {self.needs} hops, but the limit is {self.limit}"


class InfeasibleError(ValueError):
    """It is proven that no design exists.

    `unserved` lists the demands that cannot be served, if single ones are to blame. `explanation`
    names the cause, where that says more than a list of them. `design` is the cheapest design
    found, if only the budget stood in its way.
    """

    design: Any = None

    def __init__(self, unserved: Sequence[Unserved], explanation: str | None = None) -> None:
        super().__init__(list(unserved), explanation)
        self.unserved, self.explanation = list(unserved), explanation

    def __str__(self) -> str:
        if self.explanation:
            return self.explanation
        count = len(self.unserved)
        lines = [f"{count} demand{'s' if count > 1 else ''} cannot be served:"]
        lines += map(str, self.unserved[:LISTED_DEMANDS])
        if count > LISTED_DEMANDS:
            lines.append(f"and {count - LISTED_DEMANDS} more")
        return "\n  ".join(lines)


class NoDesignError(RuntimeError):
    """The search found no design that keeps every rule, and no proof that there is none.

    `design` is the cheapest design found, if only the budget stood in its way.
    """

    def __init__(self, message: str, design: Any = None) -> None:
        super().__init__(message)
        self.design = design


class MissingExtraError(ImportError):
    """An optional library is needed and not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the extra '{extra}': "
            f'run pip install ".[{extra}]" in a checkout of grasp'
        ) from error
