"""The user's node labels and their numbers."""

from __future__ import annotations

import difflib
import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

from grasp.errors import InputError

MAX_NODES = 10_000_000
MAX_SUGGESTION_POOL = 50_000


def is_listing(value: object) -> bool:
    """Whether a value is a run of items, as text, a scalar and a table are not."""
    is_flat = getattr(value, "ndim", 1) == 1
    return isinstance(value, Iterable) and is_flat and not isinstance(value, str | bytes)


def checked_labels(labels: Iterable[Hashable], count: int) -> list[Hashable]:
    """`count` distinct labels in a definite order."""
    if not is_listing(labels) or isinstance(labels, set | frozenset):
        raise InputError(f"labels must be a list with one label for each node, not {labels!r:.80}")
    listed = list(labels.tolist() if hasattr(labels, "tolist") else labels)
    if len(listed) != count:
        raise InputError(f"there are {count} nodes but {len(listed)} labels")
    seen = set()
    for label in listed:
        try:
            if label in seen:
                raise InputError(f"the label {label!r} is given to two nodes")
            seen.add(label)
        except TypeError:
            raise InputError(f"the label {label!r} is not hashable") from None
        if isinstance(label, float) and math.isnan(label):
            raise InputError("a label is missing (NaN)")
    return listed


class Nodes:
    """Labels in the order of their numbers."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        if len(labels) > MAX_NODES:
            raise InputError(f"{len(labels):,} nodes are more than the limit of {MAX_NODES:,}")
        self.labels = labels

    def __len__(self) -> int:
        return len(self.labels)

    def __reduce__(self) -> tuple[type[Nodes], tuple[Sequence[Hashable]]]:
        return Nodes, (self.labels,)

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: number for number, label in enumerate(self.labels)}

    @cached_property
    def _numbers_by_text(self) -> dict[str, int | None]:
        """None marks a text that several labels share."""
        found: dict[str, int | None] = {}
        for number, label in enumerate(self.labels):
            found[str(label)] = None if str(label) in found else number
        return found

    def find(self, label: Hashable) -> int | None:
        """The node with that label, or else the one spelt the same: a shell's "7" is a file's 7."""
        try:
            number = self._numbers.get(label)
        except TypeError:
            return None
        return self._numbers_by_text.get(str(label)) if number is None else number

    def number(self, label: Hashable, where: str) -> int:
        number = self.find(label)
        if number is None:
            raise InputError(f"{where}: unknown node {label!r}{self._suggestion(label)}")
        return number

    def numbers(self, labels: Iterable[Hashable], where: str) -> list[int]:
        """The distinct nodes of a list, in its order."""
        if not is_listing(labels):
            raise InputError(f"{where} must be a list of nodes, not {labels!r}")
        return list(dict.fromkeys(self.number(label, where) for label in labels))

    def _suggestion(self, label: Hashable) -> str:
        if not isinstance(label, str) or label.isdigit():
            return ""
        pool = self.labels[:MAX_SUGGESTION_POOL]
        names = {name.casefold(): name for name in pool if isinstance(name, str)}
        nearest = difflib.get_close_matches(label.casefold()[:200], names, n=1)
        return f"; did you mean {names[nearest[0]]!r}?" if nearest else ""
