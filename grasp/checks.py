"""Checks on the numbers and choices that a caller passes in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from grasp.errors import InputError

LARGEST_WHOLE = 2**63 - 1
LARGEST = 1e300


def whole(name: str, value: Any, low: int, high: int = LARGEST_WHOLE) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        is_open = high == LARGEST_WHOLE and not (isinstance(value, Integral) and int(value) > high)
        span = f"of at least {low}" if is_open else f"from {low} to {high}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite number from `low` to `high`; with `above`, not `low` itself."""
    real: Any = value if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if LARGEST <= abs(real) < math.inf:
        raise InputError(f"{name} is too large: it must be below {LARGEST:g} in size")
    if not (low <= real <= high and abs(real) < LARGEST) or (above and real == low):
        ends = [f"{'above' if above else 'at least'} {low:g}"] if low > -math.inf else []
        ends += [f"at most {high:g}"] if high < math.inf else []
        span = f", {' and '.join(ends)}" if ends else ""
        raise InputError(f"{name} must be a finite number{span}, not {value!r}")
    return float(real)


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
    return value


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value
