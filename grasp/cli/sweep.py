"""Show what each further hop saves."""

from __future__ import annotations

import argparse
import json
import math
import sys

from grasp import plot
from grasp.cli import instance_flags, search_flags, status
from grasp.cli.reporting import amount
from grasp.comparison import aligned
from grasp.engine.result import Result
from grasp.errors import InfeasibleError
from grasp.network.model.design import Design
from grasp.plot.canvas import check_picture, save
from grasp.solving.solve import solve

MOST_LIMITS = 1000
Sweep = dict[int | None, Result[Design] | None]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [--demands FILE] [--hops 2..6] [--time-limit S] [options]"
    instance_flags.add(parser, without=("hops",))
    flag = parser.add_argument
    flag("--hops", type=_limits, default="2..6", metavar="2..6", help="or a list, such as 2,4,none")
    flag("--json", action="store_true", help="print one JSON object instead of the table")
    flag("--plot", metavar="FILE", help="draw the costs, as .png, .svg or .pdf")
    search_flags.add_limits(parser)
    search_flags.add_config(parser)


def run(options: argparse.Namespace) -> int:
    config, keywords = search_flags.config(options), search_flags.limits(options)
    if options.plot:
        check_picture(options.plot)
    results: Sweep = {}
    last: Result[Design] | None = None
    for hops in options.hops:
        instance = instance_flags.load(options, hops=hops)
        try:
            # A design for fewer hops serves for more, so the costs never rise.
            last = solve(instance, config, start=last, progress=sys.stderr.isatty(), **keywords)
        except InfeasibleError:
            if hops == options.hops[-1]:
                raise
        results[hops] = last
        if last and last.stop_reason == "interrupted":
            break
    print(_json(results) if options.json else _table(results))
    if options.plot:
        save(lambda ax: plot.sweep(results, ax), options.plot)
    return status.INTERRUPTED if last and last.stop_reason == "interrupted" else status.SOLVED


def _limits(text: str) -> list[int | None]:
    limits: set[int | None] = set()
    for part in text.split(","):
        first, *others = map(instance_flags.hop_limit, part.split("..", 1))
        if not others:
            limits.add(first)
        elif first and others[0] and 0 <= others[0] - first < MOST_LIMITS:
            limits.update(range(first, others[0] + 1))
        else:
            raise argparse.ArgumentTypeError(
                f"expected a short rising range such as 2..6: {part!r}"
            )
    return sorted(limits, key=lambda limit: limit or math.inf)


def _table(results: Sweep) -> str:
    rows, before = [["hops", "cost", "links", "saves"]], None
    for hops, result in results.items():
        if result is None:
            rows.append([str(hops), "infeasible", "", ""])
            continue
        saves = f"{1 - result.cost / before:.1%}" if before else ""
        rows.append(
            [str(hops or "none"), amount(result.cost), str(len(result.solution.edges)), saves]
        )
        before = result.cost
    return aligned(rows)


def _json(results: Sweep) -> str:
    rows = [
        {"hops": hops, "cost": r and r.cost, "links": r and len(r.solution.edges)}
        for hops, r in results.items()
    ]
    return json.dumps({"format": 1, "sweep": rows})
