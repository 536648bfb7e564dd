"""Times the loading of a large edge file, best of three: python -m bench.loading [--rows N]."""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.harness import header, row
from grasp.formats.reading import read

REPEATS = 3


def files(rows: int, nodes: int) -> Iterator[tuple[str, str]]:
    """The same random links, in no order, written in several ways."""
    rng = np.random.default_rng(1)
    first, second = rng.integers(1, nodes + 1, (2, rows)).tolist()
    links = list(zip(first, second, rng.integers(1, 10_000, rows).tolist(), strict=True))
    yield "2-path", f"{nodes} {rows}\n" + "".join(f"{u} {v} {c}\n" for u, v, c in links)
    yield "CSV, numbers", "source,target,cost\n" + "".join(f"{u},{v},{c}\n" for u, v, c in links)
    named = "".join(f"São Site {u};São Site {v};{c},25\n" for u, v, c in links)
    yield "CSV, names and decimal commas", "origem;destino;custo\n" + named


def seconds_to_read(path: Path) -> float:
    start = time.perf_counter()
    read(path, demands=[])
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--nodes", type=int, default=50_000)
    arguments = parser.parse_args()
    header("file", "MB", "seconds")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges")
        for name, text in files(arguments.rows, arguments.nodes):
            path.write_text(text, encoding="utf-8")
            seconds = min(seconds_to_read(path) for _ in range(REPEATS))
            row(name, f"{path.stat().st_size / 1e6:.0f}", f"{seconds:.2f}")


if __name__ == "__main__":
    main()
