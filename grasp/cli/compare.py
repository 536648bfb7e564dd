"""Run several configurations over several seeds."""

from __future__ import annotations

import argparse

from grasp import plot
from grasp.cli import instance_flags, search_flags, status
from grasp.comparison import compare
from grasp.errors import InputError
from grasp.files import check_writable
from grasp.plot.canvas import check_picture, save


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [--configs CONFIG ...] [--seeds N] [--time-limit S] [options]"
    instance_flags.add(parser)
    flag = parser.add_argument_group("experiment").add_argument
    flag(
        "--configs",
        nargs="+",
        default=["default", "classic"],
        metavar="CONFIG",
        help="presets or files, each with any changes: classic+relinking=mixed",
    )
    flag("--seeds", type=int, default=5, metavar="N", help="run seeds 1 to N (default: 5)")
    flag("-o", "--output", metavar="FILE", help="write one CSV row for each run")
    flag("--plot-convergence", metavar="FILE", help="draw the costs against time")
    flag("--plot-time-to-target", metavar="FILE", help="draw the chance of reaching the target")
    search_flags.add_limits(parser, seed=False)


def run(options: argparse.Namespace) -> int:
    configs = {text: search_flags.parse_config(text) for text in options.configs}
    if len(configs) < len(options.configs):
        raise InputError("--configs names one configuration twice")
    instance = instance_flags.load(options)
    pictures = [path for path in (options.plot_convergence, options.plot_time_to_target) if path]
    instance_flags.protect_inputs(options, [options.output, *pictures])
    for path in pictures:
        check_picture(path)
    if options.output:
        check_writable(options.output)

    comparison = compare(instance, configs, seeds=options.seeds, **search_flags.limits(options))
    print(comparison, instance_flags.describe_limit(instance), sep="\n")
    if options.output:
        comparison.to_csv(options.output)
    if options.plot_convergence:
        save(lambda ax: plot.convergence(comparison.results, ax), options.plot_convergence)
    if options.plot_time_to_target:
        times = comparison.times_to_target()
        save(lambda ax: plot.time_to_target(times, ax), options.plot_time_to_target)
    finished = len(next(iter(comparison.results.values())))
    return status.SOLVED if finished == options.seeds else status.INTERRUPTED
