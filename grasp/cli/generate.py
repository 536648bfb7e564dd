"""Write a random instance in the 2-path format."""

from __future__ import annotations

import argparse
import sys

from grasp.cli import status
from grasp.files import check_distinct, check_writable, write_atomically
from grasp.formats.writers.two_path import demands_text, edges_text
from grasp.network.samples import families

FAMILIES = {"paper": families.literature, "plane": families.planar}


def configure(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag(
        "family",
        choices=list(FAMILIES),
        nargs="?",
        default="paper",
        help="paper: the literature's, with costs from 1 to 10 (default); plane: distances",
    )
    flag("--nodes", type=int, required=True, metavar="N")
    flag("--demands", type=int, metavar="P", help="how many (default: 10 for each node)")
    flag("--seed", type=int, default=1, metavar="N", help="default: 1")
    flag("-o", "--output", metavar="FILE", help="default: standard output")
    flag("--demands-output", metavar="FILE", help="put the demands here, not after the edges")


def run(options: argparse.Namespace) -> int:
    check_distinct([options.output, options.demands_output])
    for path in filter(None, (options.output, options.demands_output)):
        check_writable(path)
    nodes, demands = options.nodes, options.demands
    if demands is None:
        demands = min(10 * nodes, nodes * (nodes - 1) // 2)
    instance = FAMILIES[options.family](nodes, demands, options.seed)
    text = edges_text(instance)
    if options.demands_output:
        write_atomically(options.demands_output, demands_text(instance).encode())
    else:
        text += demands_text(instance)
    if options.output:
        write_atomically(options.output, text.encode())
    else:
        sys.stdout.write(text)
    return status.SOLVED
