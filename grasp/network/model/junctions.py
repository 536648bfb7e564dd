"""The names of the places where streets and drops meet."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np

from grasp_core.arrays import Floats

GEOHASH_DIGITS = "0123456789bcdefghjkmnpqrstuvwxyz"
GEOHASH_LENGTH = 12
"""So many digits mark a cell of at most 4 by 2 cm."""
BITS_PER_DIGIT = 5


def junction_names(degrees: Floats) -> list[str]:
    """A name for each (longitude, latitude), from its geohash, so that it means only that place."""
    bits = GEOHASH_LENGTH * BITS_PER_DIGIT // 2
    shares = (degrees + np.array([180, 90])) / np.array([360, 180])
    east, north = np.clip(shares * 2**bits, 0, 2**bits - 1).astype(np.int64).T
    code = np.zeros(len(degrees), np.int64)
    for bit in reversed(range(bits)):
        code = code << 2 | (east >> bit & 1) << 1 | (north >> bit & 1)
    shifts = BITS_PER_DIGIT * np.arange(GEOHASH_LENGTH)[::-1]
    digits = np.array(list(GEOHASH_DIGITS))[code[:, None] >> shifts & 2**BITS_PER_DIGIT - 1]
    return [f"junction {geohash}" for geohash in digits.view(f"U{GEOHASH_LENGTH}")[:, 0].tolist()]


def numbered_name(vertex: int) -> str:
    """As earlier releases called a junction. The number changes with the streets and the sites."""
    return f"junction {vertex + 1}"


def is_place_name(label: Hashable) -> bool:
    return _matches(f"[{GEOHASH_DIGITS}]{{{GEOHASH_LENGTH}}}", label)


def is_numbered_name(label: Hashable) -> bool:
    return _matches("[0-9]{1,9}", label)


def _matches(pattern: str, label: Hashable) -> bool:
    return isinstance(label, str) and re.fullmatch(f"junction {pattern}'*", label) is not None
