"""What the examples share: reading numbers from a file, and a command line."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Callable
from typing import Any

import grasp
from grasp.cli import search_flags, status
from grasp.formats.text.source import load


class Numbers:
    """The numbers of a text file, one after another. An error names the line."""

    def __init__(self, path: str) -> None:
        self.path, self.line = path, 0
        lines = enumerate(load(path).text.splitlines(), 1)
        self.words = ((number, word) for number, line in lines for word in line.split())

    def number(self, what: str, low: float = -math.inf, high: float = math.inf) -> float:
        self.line, word = next(self.words, (self.line, ""))
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and low <= value <= high):
            raise self.error(
                f"expected {what}, not {repr(word) if word else 'the end of the file'}"
            )
        return int(value) if value.is_integer() else value

    def whole(self, what: str, low: int, high: int = 10_000_000) -> int:
        value = self.number(f"{what} from {low} to {high}", low, high)
        if not isinstance(value, int):
            raise self.error(f"{what} must be whole, not {value}")
        return value

    def finish(self) -> None:
        self.line, word = next(self.words, (self.line, ""))
        if word:
            raise self.error(f"expected the end of the file, not {word!r}")

    def error(self, text: str) -> grasp.InputError:
        return grasp.InputError(f"{self.path}, line {self.line}: {text}")


def main(
    read: Callable[[str], grasp.Problem], config: grasp.Config, show: Callable[[Any], list[int]]
) -> int:
    """Solve the file named on the command line. `show` turns a solution into a list to print."""
    parser = argparse.ArgumentParser(description=read.__doc__)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    search_flags.add_limits(parser)
    options = parser.parse_args()
    try:
        result = grasp.solve(
            read(options.file), config, progress=sys.stderr.isatty(), **search_flags.limits(options)
        )
    except grasp.InputError as error:
        parser.exit(status.BAD_INPUT, f"{error}\n")
    report = {"cost": result.cost, "solution": show(result.solution)}
    report |= {
        key: getattr(result, key) for key in ("seed", "iterations", "seconds", "stop_reason")
    }
    lines = (f"{key:12} {value}" for key, value in report.items())
    sys.stdout.write((json.dumps(report) if options.json else "\n".join(lines)) + "\n")
    return status.INTERRUPTED if result.stop_reason == "interrupted" else status.SOLVED
