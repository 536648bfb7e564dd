"""Bounds on what a file may ask of the reader. All lie well above real use."""

from __future__ import annotations

from grasp.errors import InputError

MAX_BYTES = 2**30
MAX_DEPTH = 100
# Text packs some ten times. Beyond a harmless size, a far higher ratio marks a bomb.
MAX_PACKING_RATIO = 200
HARMLESS_BYTES = 2**24
MAX_SHEET_CELLS = 20_000_000


def check_count(count: int, limit: int, things: str, where: str) -> None:
    if count > limit:
        raise InputError(f"{where}: {count:,} {things} are more than the limit of {limit:,}")


def check_unpacked(size: int, packed: int, name: str) -> None:
    check_count(size, MAX_BYTES, "unpacked bytes", name)
    if size > max(HARMLESS_BYTES, MAX_PACKING_RATIO * packed):
        raise InputError(
            f"{name}: it unpacks to more than {MAX_PACKING_RATIO} times its size, which is "
            "the limit; if the file is genuine, unpack it first"
        )
