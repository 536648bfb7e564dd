"""Design a network."""

from __future__ import annotations

import argparse
import sys

from grasp.cli import instance_flags, reporting, search_flags
from grasp.network.strategies.backends import BACKENDS
from grasp.solving.solve import solve


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [--demands FILE] [--hops K|none] [--time-limit S] [options]"
    instance_flags.add(parser)
    search_flags.add_limits(parser)
    reporting.add(parser)
    flag = parser.add_argument_group("running").add_argument
    flag("--start", metavar="FILE", help="improve on this design, saved as JSON")
    flag("--bound", action="store_true", help="add a lower bound and the gap to it")
    flag("--exact", action="store_true", help="try to prove the optimum, with HiGHS")
    flag("--checkpoint", metavar="FILE", help="save here every few seconds, and resume from here")
    flag("--scheduler", metavar="ADDRESS", help="search on this Dask cluster")
    flag("--backend", choices=list(BACKENDS), default="compiled", help="pure is the reference")
    search_flags.add_config(parser)


def run(options: argparse.Namespace) -> int:
    config = search_flags.config(options)
    instance = instance_flags.load(options)
    reporting.check(options, instance)
    passed_on = ("start", "bound", "exact", "checkpoint", "scheduler", "backend")
    result = solve(
        instance,
        config,
        progress=sys.stderr.isatty(),
        **search_flags.limits(options),
        **{name: getattr(options, name) for name in passed_on},
    )
    return reporting.deliver(options, instance, result)
