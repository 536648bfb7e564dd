"""`read`: from files, recognised by their content, to an instance."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from enum import Enum
from typing import Any, Final

from grasp.errors import InputError
from grasp.files import PathLike
from grasp.formats import orlib, stp, two_path
from grasp.formats.content import Options
from grasp.formats.grid import Grid
from grasp.formats.source import load
from grasp.network.instance import Instance


class FormatDefault(Enum):
    FORMAT_DEFAULT = "the format's default"


FORMAT_DEFAULT: Final = FormatDefault.FORMAT_DEFAULT


def read(
    path: PathLike,
    demands: Any = None,
    hops: int | None | FormatDefault = FORMAT_DEFAULT,
    *,
    root: Hashable | None = None,
    terminals: Iterable[Hashable] | None = None,
    all_pairs: Any = False,
    **later: Any,
) -> Instance:
    source = load(path)
    for reader in (stp, two_path, orlib):
        if reader.recognises(source):
            content = reader.parse(source, Options())
            break
    else:
        raise InputError(f"{path}: unknown format")
    if demands is not None:
        demands = two_path.parse_demands(Grid.split(load(demands)))
    elif root is None and terminals is None and all_pairs is False:
        demands, root, terminals = content.demands, content.root, content.terminals
    return Instance(
        content.links,
        demands,
        content.hops if hops is FORMAT_DEFAULT else hops,
        root=root,
        terminals=terminals,
        all_pairs=all_pairs,
    )
