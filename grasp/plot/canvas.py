"""What every picture shares: its axes, its text, and saving it without a display."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grasp.errors import InputError, require
from grasp.files import PathLike, check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
INCHES = (8, 6)
DOTS_PER_INCH = 150
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which a dollar sign in a label is just that."""


def check_picture(path: PathLike) -> None:
    """Raise now whatever `save` would raise once there is something to draw."""
    _format(path)
    require("matplotlib", "plot")
    require("scipy", "plot")
    check_writable(path)


def save(draw: Callable[[Axes], object], path: PathLike) -> None:
    """Draw on a figure that pyplot never hears of, and write it atomically."""
    kind = _format(path)
    figure = require("matplotlib.figure", "plot").Figure(figsize=INCHES, layout="constrained")
    draw(figure.add_subplot())
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=DOTS_PER_INCH, bbox_inches="tight")
    write_atomically(path, content.getvalue())


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    new: Axes = pyplot.figure(figsize=INCHES, layout="constrained").add_subplot()
    return new


def legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str], **placing: Any) -> None:
    # Names are set afterwards, because matplotlib drops those that begin with an underscore.
    box = ax.legend(handles, ["-"] * len(handles), frameon=False, **placing)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **LITERAL)


def printable(label: object, longest: int = 60) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def amount(cost: float) -> str:
    """A cost in as many digits as a reader wants."""
    return f"{cost:,.0f}" if 1e5 <= abs(cost) < 1e15 else f"{cost:,.6g}"


def _format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE_SUFFIXES:
        endings = ", ".join(PICTURE_SUFFIXES)
        raise InputError(f"cannot write {path}: a picture's name must end in one of {endings}")
    return suffix[1:]
