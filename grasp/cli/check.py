"""Verify a saved design against an instance."""

from __future__ import annotations

import argparse

from grasp.cli import instance_flags, status
from grasp.cli.reporting import amount
from grasp.formats.design_json import read_design
from grasp.network.instance import network_of
from grasp.network.model.checking import faults

LISTED_FAULTS = 20


def configure(parser: argparse.ArgumentParser) -> None:
    instance_flags.add(parser)
    parser.add_argument("design", metavar="DESIGN", help="a design saved as JSON")


def run(options: argparse.Namespace) -> int:
    instance = instance_flags.load(options)
    design, claimed_cost, *_ = read_design(options.design)
    limit = instance_flags.describe_limit(instance)
    if not (found := faults(network_of(instance), design, claimed_cost)):
        print(f"valid: cost {amount(design.cost)}, {len(design.edges)} links, {limit}")
        return status.SOLVED
    print(f"not valid, with {limit}:", *found[:LISTED_FAULTS], sep="\n  ")
    if len(found) > LISTED_FAULTS:
        print(f"  and {len(found) - LISTED_FAULTS} more faults")
    return status.FAILED
