"""The flags that name an instance."""

from __future__ import annotations

import argparse
import csv
import os
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from grasp.errors import InputError
from grasp.files import check_distinct
from grasp.formats.reading import FORMAT_DEFAULT, read
from grasp.network.instance import Instance, network_of
from grasp.network.model.demands import NO_LIMIT


def add(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """`without` names any of hops, paths and budget, for a command that has its own such flag."""
    parser.add_argument("file", metavar="FILE", help="the network, in any supported format")
    wanted = parser.add_argument_group("what must be connected").add_argument
    wanted("--demands", metavar="FILE", help="pairs that must talk, if FILE does not list them")
    if "hops" not in without:
        wanted(
            "--hops",
            type=hop_limit,
            default=FORMAT_DEFAULT,
            metavar="K|none",
            help="the hop limit (default: none for STP and SNDlib, otherwise 2)",
        )
    wanted("--root", metavar="NODE", help="connect this node to the terminals, or else to all")
    wanted("--terminals", type=_names, metavar="A,B,...", help="the nodes that a tree must reach")
    wanted(
        "--all-pairs",
        type=_names,
        nargs="?",
        const=True,
        default=False,
        metavar="A,B,...",
        help="connect every two of these nodes, or of all nodes",
    )
    data = parser.add_argument_group("reading the data").add_argument
    data("--built", metavar="FILE", help="links that exist already")
    data("--sites", metavar="FILE", help="the nodes' coordinates")
    data("--complete", action="store_true", help="let any two sites be linked, at their distance")
    data("--unplaced", choices=["neighbours", "drop"], help="for nodes with no coordinates")
    data("--columns", type=_roles, metavar="ROLE=NAME,...", help="such as source=From,cost=4")
    data("--demand-columns", type=_roles, metavar="ROLE=NAME,...", help="the same for demands")
    data("--sheet", metavar="NAME", help="the worksheet of FILE")
    data("--encoding", metavar="NAME", help="of text with no byte-order mark")
    data("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")


def load(options: argparse.Namespace, **overrides: Any) -> Instance:
    """The instance that the flags name. `overrides` are keywords of `read`, and outrank them."""
    passed_on = (
        *(
            "demands",
            "hops",
            "root",
            "terminals",
            "all_pairs",
            "built",
            "sites",
            "complete",
            "unplaced",
        ),
        *("columns", "demand_columns", "sheet", "encoding", "decimal"),
    )
    keywords = {name: getattr(options, name) for name in passed_on if name in options}
    return read(options.file, **keywords | overrides)


def protect_inputs(options: argparse.Namespace, outputs: Sequence[str | None]) -> None:
    """Refuse to write over a file that the instance comes from, or to write one file twice."""
    check_distinct(outputs)
    inputs = [getattr(options, name, None) for name in ("file", "demands", "built", "sites")]
    sources = [path for path in inputs if path and os.path.isfile(path)]
    for output in outputs:
        if output and os.path.exists(output) and any(os.path.samefile(output, s) for s in sources):
            raise InputError(f"cannot write {output}: it is one of the input files")


def hop_limit(text: str) -> int | None:
    if text.strip().lower() == "none":
        return None
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"a hop limit is a whole number from 1, or none: {text!r}")
    return int(text)


def describe_limit(instance: Instance) -> str:
    """The hop limit that was used, in words."""
    distinct = np.unique(network_of(instance).demands.limit).tolist()
    limits = {None if limit == NO_LIMIT else limit for limit in distinct} or {instance.hops}
    if len(limits) == 1:
        return "no hop limit" if None in limits else f"hop limit {limits.pop()}"
    finite = sorted(limit for limit in limits if limit is not None)
    return f"hop limits {finite[0]} to {'none' if None in limits else finite[-1]}, by demand"


def _names(text: str) -> list[str]:
    """Comma-separated, with double quotes round a name that has a comma."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    if names := [cell.strip() for cell in cells if cell.strip()]:
        return names
    raise argparse.ArgumentTypeError("expected names, separated by commas")


def _roles(text: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in _names(text)]
    if not all(role and name for role, _, name in pairs):
        raise argparse.ArgumentTypeError(f"expected ROLE=NAME, such as cost=Price: {text!r}")
    return {role.strip(): name.strip() for role, _, name in pairs}
