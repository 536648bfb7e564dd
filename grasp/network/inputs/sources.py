"""Telling what kind of Python object holds a caller's links or demands, and reading it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grasp.errors import InputError
from grasp.network.inputs.frames import frame_demands, frame_links, frame_pairs, is_frame
from grasp.network.inputs.matrices import is_labelled_matrix, is_sparse, matrix_links
from grasp.network.inputs.places import with_places
from grasp.network.model.demands import DemandRows
from grasp.network.model.links import Links, as_row
from grasp.network.model.nodes import is_listing


def links_from(edges: Any) -> Links:
    """Links from any of the objects that `Instance` takes."""
    if isinstance(edges, Links):
        return edges
    if _is_graph(edges):
        return graph_links(edges, "weight")
    if _is_ambiguous(edges):
        raise InputError(
            "a 3×3 table of numbers could be a cost matrix or three edges: use "
            "Instance.from_matrix for a matrix, or give the edges as a list of tuples"
        )
    if is_frame(edges):
        return matrix_links(edges) if is_labelled_matrix(edges) else frame_links(edges)
    if is_sparse(edges):
        return matrix_links(edges)
    if isinstance(edges, np.ndarray) and edges.ndim == 2:
        return Links.from_rows(_array_rows(edges)) if edges.shape[1] == 3 else matrix_links(edges)
    if isinstance(edges, dict):
        return Links.from_rows(_keyed_rows(edges))
    if isinstance(edges, str | os.PathLike):
        raise InputError(f"to read the edges from a file, use grasp.read({str(edges)!r:.200})")
    if not is_listing(edges):
        raise InputError(
            f"edges must be (u, v, cost) rows, a frame, a graph or a matrix, not {edges!r:.80}"
        )
    if isinstance(edges, list) and len(edges) > 3 and len(as_row(edges[0])) == len(edges):
        raise InputError("for a cost matrix as nested lists, use Instance.from_matrix")
    return Links.from_rows(edges)


def graph_links(graph: Any, weight: str | None) -> Links:
    """Links from a networkx graph, with its `built` edges and its nodes' `pos`."""
    if not _is_graph(graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise InputError(
            "links have no direction, but the graph is directed; use graph.to_undirected(), "
            "or networkx.MultiGraph(graph.edges(data=True)) for the cheaper direction"
        )
    if not isinstance(weight, str | None):
        raise InputError(f"weight must name an edge attribute, or be None; got {weight!r}")
    rows, built = [], []
    for u, v, data in graph.edges(data=True):
        exists = isinstance(flag := data.get("built"), int | np.bool_) and bool(flag)
        if weight is not None and weight not in data and not exists and u != v:
            has = f"it has {', '.join(map(repr, data))}" if data else "it has no attributes"
            raise InputError(
                f"the edge from {u!r} to {v!r} has no {weight!r} ({has}): name the cost with "
                "Instance.from_networkx(graph, weight=...), or weight=None for a cost of 1"
            )
        rows.append((u, v, 0 if exists else data.get(weight, 1)))
        built.append(exists)
    links = Links.from_rows(
        rows,
        labels=graph.nodes,
        built=built,
        where=lambda row: f"the edge from {rows[row][0]!r} to {rows[row][1]!r}",
    )
    places = {node: pos for node, pos in graph.nodes(data="pos") if pos is not None}
    # `pos` only serves pictures, so one that is not a point on a plane is no reason to refuse.
    with suppress(InputError):
        return with_places(links, places, graph.graph.get("geographic") is True and "lonlat")
    return links


def demand_rows(demands: Any) -> Iterable[Any]:
    if demands is None:
        return ()
    return DemandRows(*frame_demands(demands)) if is_frame(demands) else _rows(demands, "demands")


def built_rows(built: Any) -> Iterable[Any]:
    return frame_pairs(built, "built") if is_frame(built) else _rows(built, "built")


def _rows(pairs: Any, what: str) -> Iterable[Any]:
    """Rows that begin with two nodes."""
    if isinstance(pairs, np.ndarray) and pairs.ndim == 2 and pairs.dtype != bool:
        if pairs.shape[1] not in (2, 3):
            raise InputError(f"{what} must have a row for each pair; got shape {pairs.shape}")
        return _array_rows(pairs)
    is_table = isinstance(pairs, np.ndarray) and pairs.ndim > 1
    if is_table or isinstance(pairs, dict) or _is_graph(pairs) or is_sparse(pairs):
        raise InputError(f"{what} must be a list of pairs of nodes, not a {type(pairs).__name__}")
    if not is_listing(pairs):
        raise InputError(f"{what} must be a list of pairs of nodes, not {pairs!r:.80}")
    rows: Iterable[Any] = pairs
    return rows


def _array_rows(array: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    """An array's rows. A fractional cost or a NaN makes floats of the nodes; they go back."""
    if np.ma.is_masked(array):
        raise InputError("an array of rows cannot have masked cells; use array.filled(numpy.nan)")
    columns = np.asarray(array).T.tolist()
    if array.dtype.kind == "f":
        columns[:2] = ([int(x) if x.is_integer() else x for x in ends] for ends in columns[:2])
    return zip(*columns, strict=True)


def _keyed_rows(costs: dict[Any, Any]) -> Iterator[tuple[Any, ...]]:
    for pair, cost in costs.items():
        if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
            raise InputError(f"a dict of edges maps (node, node) to a cost; got the key {pair!r}")
        yield (*pair, cost)


def _is_graph(value: object) -> bool:
    """Nobody holds a graph unless networkx is loaded already."""
    return isinstance(value, getattr(sys.modules.get("networkx"), "Graph", ()))


def _is_ambiguous(edges: Any) -> bool:
    """Whether a table reads both as three edges and as the matrix of three nodes."""
    if is_frame(edges):
        unnamed = edges.shape == (3, 3) and list(map(str, edges.columns)) == ["0", "1", "2"]
        return unnamed and is_labelled_matrix(edges) and _is_ambiguous(edges.to_numpy())
    if isinstance(edges, np.ndarray):
        cells = np.asarray(edges).flat
        return edges.shape == (3, 3) and all(isinstance(x, Real | None) for x in cells)
    # Lists are edges as a rule, but not when they have the very look of a matrix.
    if not isinstance(edges, list) or len(edges) != 3:
        return False
    if not all(isinstance(row, list) and len(row) == 3 for row in edges):
        return False
    if not all(isinstance(cell, Real) for row in edges for cell in row):
        return False
    return all(edges[i][i] == 0 and edges[i][i - 1] == edges[i - 1][i] for i in range(3))
