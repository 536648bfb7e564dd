"""Exact solving on HiGHS, started from the search's design."""

from __future__ import annotations

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grasp.network.prepare.part import Part
from grasp.network.proofs import bounds
from grasp.network.proofs.formulation import Programme, formulate
from grasp.network.proofs.pruning import Pruner, TooLargeError
from grasp_core.arrays import Ints

# What HiGHS needs for each flow variable just to solve the first relaxation, at the least.
BYTES_PER_FLOW = 3000
SECONDS_PER_FLOW = 2e-5
SOLVER_ERROR = 1e-7
SOLVER_BLUR = 1e-5  # HiGHS cannot tell costs apart that are this close
SCALED_COST = 1e6  # the known design's, where costs are not small whole numbers
RESCALE_BELOW = 0.1  # of the known cost: a proof that far down was made at too coarse a scale
POLL_SECONDS = 0.02


class News(NamedTuple):
    """What the solver has found. All is empty while it works."""

    edges: Ints | None = None
    bound: float = 0.0
    optimal: bool = False


def solve_exactly(
    part: Part, design: Ints, deadline: float, listen: Callable[[News], bool]
) -> None:
    """Tell `listen` the news until it returns True, the optimum is proven, or time ends.

    Raises `TooLargeError` early if that is hopeless.
    """
    relaxation, left = bounds.full_relaxation(part), deadline - time.monotonic()
    dual = bounds.ascend(part, relaxation, deadline - 0.8 * left)
    if dual is None:
        raise TooLargeError("its layered graph is too large for the time and memory at hand")
    most_flows = min(_free_memory() / BYTES_PER_FLOW, left / SECONDS_PER_FLOW)
    pruner = Pruner(part, relaxation)
    flows = pruner.flows(design, dual, most_flows, deadline - left / 2)
    programme = formulate(pruner, flows, design)

    known, integral = part.cost[design].sum(), part.integral
    scale = 1.0 if integral and known < 1e9 else SCALED_COST / known
    with closing(_run(programme, scale, deadline)) as messages:
        for message in messages:
            edges = None
            if "chosen" in message:
                edges = np.unique(programme.edge[message["chosen"]]).astype(np.int32)
            bound = (message.get("bound", 0.0) - SOLVER_BLUR) / scale
            found = known if edges is None else part.cost[edges].sum()
            proven = "optimal" in message and (scale == 1 or found >= RESCALE_BELOW * known)
            if listen(News(edges, bounds.safely(bound, integral, SOLVER_ERROR), proven)) or proven:
                return
            if "optimal" in message:
                break
        else:
            return
    assert edges is not None
    solve_exactly(part, edges, deadline, listen)


def _free_memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    except (AttributeError, ValueError):
        return 4e9


def _run(programme: Programme, scale: float, deadline: float) -> Generator[dict[str, Any]]:
    """The solver's messages, with an empty one now and then, until the deadline."""
    script = Path(__file__).with_name("highs_process.py")
    # Columns dearer than the whole known design are never bought; this keeps them in range.
    cost = np.minimum(programme.cost, 2 * programme.cost @ programme.start) * scale
    job = pickle.dumps({**vars(programme), "cost": cost})
    process = subprocess.Popen(
        [sys.executable, "-P", str(script)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is this process's to handle
    )
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    courier = threading.Thread(target=_exchange, args=(process, job, lines), daemon=True)
    courier.start()
    try:
        yield from _messages(lines, deadline)
    finally:
        process.kill()
        courier.join()


def _exchange(
    process: subprocess.Popen[bytes], job: bytes, lines: queue.SimpleQueue[bytes]
) -> None:
    with suppress(OSError), process:
        assert process.stdin is not None
        assert process.stdout is not None
        process.stdin.write(job)
        process.stdin.flush()
        for line in process.stdout:
            if line.startswith(b"{") and line.endswith(b"\n"):
                lines.put(line)
    lines.put(b"")


def _messages(lines: queue.SimpleQueue[bytes], deadline: float) -> Iterator[dict[str, Any]]:
    while (left := deadline - time.monotonic()) > 0:
        try:
            line = lines.get(timeout=min(left, POLL_SECONDS))
        except queue.Empty:
            line = b"{}"
        if not line:
            raise TooLargeError("HiGHS ended without an answer, perhaps for lack of memory")
        yield json.loads(line)
