"""Node labels, which can be any Python object, in files that hold only text or JSON."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

MAX_LABEL_DEPTH = 20


def plain(value: Any) -> Any:
    """A numpy number or string as the Python one."""
    if not isinstance(value, np.generic):
        return value
    if isinstance(value, np.floating):
        return float(value)
    is_scalar = isinstance(value, np.integer | np.bool_ | np.str_)
    return value.item() if is_scalar and not isinstance(value, np.timedelta64) else value


def json_labels(labels: Iterable[Hashable]) -> dict[Hashable, Any]:
    """Each label as JSON can hold it: itself, a list for a tuple, or else its text."""
    listed = list(dict.fromkeys(labels))
    if {int, str}.issuperset(map(type, listed)):  # the usual case, which needs no care
        return dict(zip(listed, listed, strict=True))
    others = [label for label in listed if not _fits_json(label)]
    texts = text_labels([*(label for label in listed if isinstance(label, str)), *others])
    return {label: _as_json(label) if _fits_json(label) else texts[label] for label in listed}


def text_labels(
    labels: Iterable[Hashable], spell: Callable[[Hashable], str] = str
) -> dict[Hashable, str]:
    """A different text for each label. Of two that read alike, the later gets " (2)"."""
    texts = {label: spell(label) for label in labels}
    taken = set(texts.values())
    copies: dict[str, int] = {}
    for label, text in texts.items():
        copies[text] = copies.get(text, 0) + 1
        if copies[text] > 1:
            while f"{text} ({copies[text]})" in taken:
                copies[text] += 1
            texts[label] = f"{text} ({copies[text]})"
    return texts


def encode(text: str) -> bytes:
    """UTF-8. Half a surrogate pair, which it cannot hold, becomes the escape that JSON uses."""
    return text.encode("utf-8", "backslashreplace")


def _fits_json(label: object, depth: int = 0) -> bool:
    label = plain(label)
    if isinstance(label, tuple):
        return depth < MAX_LABEL_DEPTH and all(_fits_json(part, depth + 1) for part in label)
    return math.isfinite(label) if isinstance(label, float) else isinstance(label, str | int | None)


def _as_json(label: object) -> Any:
    return [_as_json(part) for part in label] if isinstance(label, tuple) else plain(label)
