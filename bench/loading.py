"""Times the loading of large inputs, best of three: python -m bench.loading [--rows N]."""

from __future__ import annotations

import argparse
import json
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from bench.harness import header, row
from grasp import Instance, read

REPEATS = 3


def files(rows: int, nodes: int) -> Iterator[tuple[str, str]]:
    """The same random links, in no order, written in several ways."""
    rng = np.random.default_rng(1)
    first, second = rng.integers(1, nodes + 1, (2, rows)).tolist()
    links = list(zip(first, second, rng.integers(1, 10_000, rows).tolist(), strict=True))
    yield "2-path", f"{nodes} {rows}\n" + "".join(f"{u} {v} {c}\n" for u, v, c in links)
    edges = "".join(f"E {u} {v} {c}\n" for u, v, c in links)
    yield "STP", f"SECTION Graph\nNodes {nodes}\n{edges}END\n"
    yield "JSON", json.dumps({"edges": links})
    yield "CSV, numbers", "source,target,cost\n" + "".join(f"{u},{v},{c}\n" for u, v, c in links)
    named = "".join(f"São Site {u};São Site {v};{c},25\n" for u, v, c in links)
    yield "CSV, names and decimal commas", "origem;destino;custo\n" + named


def arrays(rows: int, nodes: int) -> Iterator[tuple[str, Callable[[], Instance]]]:
    rng = np.random.default_rng(1)
    edges = rng.integers(0, nodes, (rows, 3))
    yield "array of edges", partial(Instance, edges, terminals=edges[: nodes // 10, 0])
    points = rng.random((300, 2))[rng.integers(0, 300, nodes)] + rng.normal(0, 0.002, (nodes, 2))
    yield "clustered points, 8 nearest", partial(Instance.from_coordinates, points, [], nearest=8)


def best_seconds(load: Callable[[], Instance]) -> str:
    return f"{min(timeit.repeat(load, 'gc.enable()', repeat=REPEATS, number=1)):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--nodes", type=int, default=50_000)
    arguments = parser.parse_args()
    header("input", "MB", "seconds")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges")
        for name, text in files(arguments.rows, arguments.nodes):
            path.write_text(text, encoding="utf-8")
            row(name, f"{path.stat().st_size / 1e6:.0f}", best_seconds(partial(read, path, [])))
    for name, load in arrays(arguments.rows, arguments.nodes):
        row(name, "", best_seconds(load))


if __name__ == "__main__":
    main()
