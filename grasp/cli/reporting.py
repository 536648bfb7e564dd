"""What `solve` and `demo` print and write."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable

import grasp
from grasp.cli import instance_flags, status
from grasp.cli.summary import summary
from grasp.engine.result import Result
from grasp.formats.design_json import result_to_json
from grasp.network.instance import Instance
from grasp.network.model.design import Design


def add(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument_group("output").add_argument
    flag("--json", action="store_true", help="print one JSON object instead of the summary")
    flag(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="write .json, .csv (links), .routes.csv, .sites.csv, .graphml, .geojson, .gpkg "
        "or .html; may be repeated",
    )
    flag(
        "--no-routes",
        dest="routes",
        action="store_false",
        help="leave the routes out of JSON, which keeps a large tree's small",
    )
    flag("--plot", metavar="FILE", help="draw the design, as .png, .svg or .pdf")
    flag("--plot-convergence", metavar="FILE", help="draw the cost against time")


def check(options: argparse.Namespace, instance: Instance) -> None:
    """Refuse, before the search, an output that could not be written after it."""
    pictures = [path for path in (options.plot, options.plot_convergence) if path]
    checkpoint = getattr(options, "checkpoint", None)
    instance_flags.protect_inputs(options, [*options.output, *pictures, checkpoint])
    if not options.output and not pictures:
        return
    # Here and below, the writers and the plots are loaded only if they are wanted.
    from grasp.formats.writing import check_output
    from grasp.plot.canvas import check_picture

    for path in options.output:
        check_output(path, instance, routes=options.routes)
    for path in pictures:
        check_picture(path)


def deliver(options: argparse.Namespace, instance: Instance, result: Result[Design]) -> int:
    try:
        for path in options.output:
            grasp.write(result, path, routes=options.routes)
    finally:  # a file that fails must not cost the design, nor a closed pipe the files
        if options.json:
            print(json.dumps(result_to_json(result, options.routes)))
        else:
            print(summary(instance, result))
    if options.plot:
        _draw(grasp.plot.design, result, options.plot)
    if options.plot_convergence:
        _draw(grasp.plot.convergence, result, options.plot_convergence)
    return status.INTERRUPTED if result.stop_reason == "interrupted" else status.SOLVED


def _draw(picture: Callable[..., object], result: Result[Design], path: str) -> None:
    from grasp.plot.canvas import save

    save(lambda ax: picture(result, ax), path)
