"""What was understood of a caller's data, and what may have been misunderstood."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from grasp.network.inputs.tables.vocabulary import folded

MOST_IGNORED = 10
MOST_NAMED = 20
"""In a message that lists what there is to choose from, or what is at fault."""


@dataclass
class Notes:
    """The choices made while reading, in words: what was read, what was not, and the doubts."""

    read: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    _used: set[str] = field(default_factory=set)

    def offer(self, thing: str, *, is_read: bool) -> None:
        """Note a thing that several readers see. It is ignored only if none of them reads it."""
        if is_read:
            self._used.add(thing)
        else:
            self.ignored.append(thing)

    def lines(self) -> tuple[str, ...]:
        ignored = [thing for thing in dict.fromkeys(self.ignored) if thing not in self._used]
        if len(ignored) > MOST_IGNORED + 1:
            ignored[MOST_IGNORED:] = [f"and {len(ignored) - MOST_IGNORED} more"]
        lines = (
            "; ".join(dict.fromkeys(self.read)),
            self.left_out and f"left out: {', '.join(dict.fromkeys(self.left_out))}",
            ignored and f"ignored: {', '.join(ignored)}",
        )
        return tuple(line for line in lines if line)

    def warn(self) -> None:
        """Issue the doubts, from the caller's own line."""
        level, frame = 1, sys._getframe()
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("grasp."):
            level, frame = level + 1, frame.f_back
        for doubt in dict.fromkeys(self.doubts):
            warnings.warn(doubt, stacklevel=level)

    def doubt_spellings(self, labels: Sequence[Hashable]) -> None:
        """Labels that differ only in case, accents or blanks are most often one site."""
        if isinstance(labels, range) or str not in set(map(type, labels)):
            return
        worded = [label for label in labels if isinstance(label, (str, int))]
        # All at once, since there may be millions.
        text = " ".join(folded("\0".join(map(str, worded))).split())
        keys = text.replace(" \0", "\0").replace("\0 ", "\0").split("\0")
        if len(set(keys)) == len(keys) or len(keys) != len(worded):
            return
        firsts: dict[str, Hashable] = {}
        pairs = [
            f"{firsts[key]!r:.60} and {label!r:.60}"
            for label, key in zip(worded, keys, strict=True)
            if firsts.setdefault(key, label) != label
        ]
        more = f"; and {len(pairs) - 3:,} more" if len(pairs) > 3 else ""
        self.doubts.append(
            f"these are taken for different sites, though spelt alike: {'; '.join(pairs[:3])}{more}"
        )


def shown(title: str) -> str:
    """A caller's title in a line of ours: short, and quoted unless it is one word."""
    return title[:40] if title.replace("_", "a").isalnum() else repr(title[:40])


def listing(items: Sequence[object], most: int = 5) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(f"{item!r:.60}" for item in items[:most]) + more


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
