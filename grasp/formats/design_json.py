"""A result as a JSON object, and the design read back from one."""

from __future__ import annotations

import json
import math
import os
import reprlib
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from grasp.engine.result import Result
from grasp.errors import InputError
from grasp.files import PathLike
from grasp.formats.writers.labels import MAX_LABEL_DEPTH, json_labels, plain
from grasp.network.model.design import Design, Pair, nodes_of

FORMAT = 1
MAX_BYTES = 2**30
MAX_NUMBER = 1e200
"""Above any total of legal costs, and far enough from overflow that sums stay finite."""


class SavedDesign(NamedTuple):
    """A design from a file, and the cost that the file claims for it, if any."""

    design: Design
    cost: float | None


def result_to_json(result: Result[Design]) -> dict[str, Any]:
    """The result in nothing but what strict JSON holds."""
    design = result.solution
    names = json_labels([*nodes_of(design), *design.coordinates])
    document: dict[str, Any] = {"format": FORMAT, "cost": plain(result.cost)}
    if result.lower_bound is not None and math.isfinite(result.lower_bound):
        document.update(lower_bound=plain(result.lower_bound), gap=plain(result.gap))
    document.update(
        edges=[[names[u], names[v], plain(cost)] for u, v, cost in design.edges],
        routes=[
            {"source": names[s], "target": names[t], "path": [names[node] for node in path]}
            for (s, t), path in design.routes.items()
        ],
    )
    if design.built:
        document["built"] = [[names[u], names[v]] for u, v in design.built]
    if design.coordinates:
        places = design.coordinates.items()
        document["coordinates"] = [[names[node], float(x), float(y)] for node, (x, y) in places]
        document["geographic"] = bool(design.geographic)
    document.update(
        seed=plain(result.seed),
        iterations=plain(result.iterations),
        seconds=plain(result.seconds),
        stop_reason=result.stop_reason,
        history=[
            {key: plain(value) for key, value in step._asdict().items()} for step in result.history
        ],
    )
    return document


def read_design(path: PathLike) -> SavedDesign:
    """Read a saved design. Its shape is checked here; whether it is right is for `faults`."""
    try:
        return _saved_design(_load(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _load(path: PathLike) -> Any:
    too_large = InputError(f"the file is larger than the limit of {MAX_BYTES:,} bytes")
    content = bytearray()
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise too_large
            # A pipe has no size to ask for.
            while chunk := file.read(2**20):
                content += chunk
                if len(content) > MAX_BYTES:
                    raise too_large
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except UnicodeDecodeError:
        raise InputError("not JSON: the file is not text in UTF-8 or UTF-16") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("a number has too many digits") from None


def _saved_design(document: Any) -> SavedDesign:
    if not isinstance(document, dict) or not {"format", "edges", "routes"} <= document.keys():
        raise InputError('not a design: expected an object with "format", "edges" and "routes"')
    if document["format"] != FORMAT or isinstance(document["format"], bool):
        raise InputError(
            f"the design is in format {reprlib.repr(document['format'])}, "
            f"and this version of grasp reads format {FORMAT}"
        )
    geographic, cost = document.get("geographic", False), document.get("cost")
    if not isinstance(geographic, bool):
        raise InputError(f'"geographic" must be true or false, not {reprlib.repr(geographic)}')
    design = Design(
        edges=[
            (_label(u, where), _label(v, where), _number(price, where))
            for where, (u, v, price) in _rows(document, "edges", "node", "node", "cost")
        ],
        routes=_routes(document),
        built=[
            (_label(u, where), _label(v, where))
            for where, (u, v) in _rows(document, "built", "node", "node")
        ],
        coordinates={
            _label(node, where): (float(_number(x, where)), float(_number(y, where)))
            for where, (node, x, y) in _rows(document, "coordinates", "node", "x", "y")
        },
        geographic=geographic,
    )
    return SavedDesign(design, None if cost is None else _number(cost, '"cost"'))


def _routes(document: dict[str, Any]) -> dict[Pair, list[Hashable]]:
    routes: dict[Pair, list[Hashable]] = {}
    for where, route in _items(document, "routes"):
        is_whole = isinstance(route, dict) and {"source", "target", "path"} <= route.keys()
        if not is_whole or not isinstance(route["path"], list):
            raise InputError(f'{where}: expected "source", "target" and a list "path"')
        source, target = _label(route["source"], where), _label(route["target"], where)
        path = [_label(node, where) for node in route["path"]]
        if routes.setdefault((source, target), path) != path:
            raise InputError(f"{where}: a second, different route from {source!r} to {target!r}")
    return routes


def _items(document: dict[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    """The items of a list, each with its name for a message."""
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f'"{key}" must be a list, not {reprlib.repr(items)}')
    return ((f'"{key}", item {number}', item) for number, item in enumerate(items, 1))


def _rows(document: dict[str, Any], key: str, *cells: str) -> Iterator[tuple[str, list[Any]]]:
    for where, row in _items(document, key):
        if not isinstance(row, list) or len(row) != len(cells):
            raise InputError(f"{where}: expected [{', '.join(cells)}], got {reprlib.repr(row)}")
        yield where, row


def _label(value: Any, where: str, depth: int = 0) -> Hashable:
    if isinstance(value, list):
        if depth == MAX_LABEL_DEPTH:
            raise InputError(f"{where}: a node's label is nested too deeply")
        return tuple(_label(part, where, depth + 1) for part in value)
    if isinstance(value, dict) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"{where}: {reprlib.repr(value)} is not a node's label")
    label: Hashable = value
    return label


def _number(value: Any, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < MAX_NUMBER:
        raise InputError(f"{where}: expected a finite number, got {reprlib.repr(value)}")
    return value
