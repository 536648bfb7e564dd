"""A network design problem: candidate links, and the pairs that must talk."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Self, TypedDict, Unpack

import numpy as np

from grasp import checks
from grasp.errors import InputError
from grasp.network.inputs import sources
from grasp.network.inputs.graphs import networkx_survey
from grasp.network.inputs.matrices import matrix_links
from grasp.network.inputs.notes import Notes
from grasp.network.inputs.places import Geographic, read_places, with_places
from grasp.network.inputs.requests import DEFAULT_HOPS, Request
from grasp.network.inputs.streets.conventions import SNAP, Conventions
from grasp.network.inputs.streets.skipping import Skip
from grasp.network.inputs.streets.town import Town
from grasp.network.inputs.survey import Survey
from grasp.network.inputs.tables.roles import Columns
from grasp.network.inputs.vicinity import Vicinity
from grasp.network.model.demands import NO_LIMIT, checked_limit
from grasp.network.model.links import Links
from grasp.network.model.network import Network


class _Options(TypedDict, total=False):
    """The keywords that every way of making an instance takes."""

    root: Hashable | None
    terminals: Iterable[Hashable] | None
    all_pairs: Iterable[Hashable] | bool
    built: Iterable[Any] | None
    gateways: Iterable[Hashable] | None
    site_costs: Any
    max_degree: Any
    paths: int
    disjoint: str
    prizes: Any
    budget: float | None


class Instance:
    """Candidate links with costs, and demands that each need a path within a hop limit.

    Args:
        edges: (u, v, cost) rows, a dict {(u, v): cost}, a pandas frame, a networkx graph, or a
            square numpy or scipy matrix of costs. Nodes are any hashable labels.
        demands: (source, target) rows, as a list, an array or a frame. A third item is that
            demand's own limit, None for none, and a fourth its own number of paths.
        hops: The limit of the demands that have none of their own. None means no limit.
        root: Adds a demand from this node to each terminal, or to every node if none are given.
        terminals: The nodes that a tree must reach. Without `root`, the first one is the root.
        all_pairs: Adds a demand between every two of these nodes; True means all nodes.
        built: (u, v) links that exist already. They are free, and stay in the design.
        coordinates: Where to draw the nodes: a dict {node: (x, y)} or a frame.
        geographic: "latlon" or "lonlat" if the coordinates are degrees, in that order.
        gateways: In place of a root: each terminal needs a path from any one of these nodes.
        site_costs: {site: cost}, paid once if any route visits the site.
        max_degree: The most links at a site, built ones included: a number, or {site: limit}.
        paths: How many disjoint paths each demand gets, each within its hop limit.
        disjoint: What a demand's paths may not share: "links" or "sites".
        prizes: {site: prize} and {(source, target): prize}. These terminals and pairs are
            optional, and leaving one out forgoes its prize.
        budget: The most that may be spent. The most prize is won, as cheaply as possible.
    """

    def __init__(
        self,
        edges: Any,
        demands: Any = None,
        hops: int | None = DEFAULT_HOPS,
        *,
        root: Hashable | None = None,
        terminals: Iterable[Hashable] | None = None,
        all_pairs: Iterable[Hashable] | bool = False,
        built: Iterable[Any] | None = None,
        coordinates: Any = None,
        geographic: Geographic = False,
        gateways: Iterable[Hashable] | None = None,
        site_costs: Any = None,
        max_degree: Any = None,
        paths: int = 1,
        disjoint: str = "links",
        prizes: Any = None,
        budget: float | None = None,
    ) -> None:
        self._hops = checked_limit(hops, "hops")
        survey = sources.survey_of(edges)
        survey = survey if built is None else survey.with_built(sources.built_of(built))
        survey = with_places(survey, coordinates, geographic)
        rules = survey.rules_under(
            {
                "gateways": gateways,
                "site_costs": site_costs,
                "max_degree": max_degree,
                "prizes": prizes,
            },
            has_root=root is not None,
        )
        asked = demands, root, terminals, rules["gateways"], rules["prizes"]
        if all(way is None for way in asked) and all_pairs is False:
            raise InputError(
                "nothing to connect: give demands, a root, gateways, terminals, prizes or all pairs"
            )
        request = Request(
            demands=sources.demands_of(demands, survey.notes),
            hops=self._hops,
            root=root,
            terminals=terminals,
            all_pairs=all_pairs,
            paths=paths,
            disjoint=disjoint,
            budget=budget,
            **rules,
        )
        network = request.on(survey.links, survey.notes)
        self._network = replace(
            network,
            default_hops=hops is DEFAULT_HOPS,
            default_root=root is None and rules["gateways"] is None,
        )
        self._understood = survey.conclude()

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        demands: Any = None,
        hops: int | None = DEFAULT_HOPS,
        *,
        labels: Iterable[Hashable] | None = None,
        coordinates: Any = None,
        geographic: Geographic = False,
        **options: Unpack[_Options],
    ) -> Self:
        """An instance from a symmetric matrix of costs, whose diagonal is ignored.

        inf or NaN means no link, as does a cell that a sparse matrix does not store; 0 is a free
        link. The nodes are `labels`, else a frame's index, else 0, 1, 2...
        """
        survey = Survey(matrix_links(matrix, labels))
        return cls(
            with_places(survey, coordinates, geographic, ordered=True), demands, hops, **options
        )

    @classmethod
    def from_coordinates(
        cls,
        points: Any,
        demands: Any = None,
        hops: int | None = DEFAULT_HOPS,
        *,
        labels: Iterable[Hashable] | None = None,
        geographic: Geographic = False,
        nearest: int | None = None,
        max_length: float | None = None,
        **options: Unpack[_Options],
    ) -> Self:
        """An instance in which any two points can be linked, at the cost of their distance.

        `points` is a dict {node: (x, y)}, a frame, or rows whose nodes are `labels` or 0, 1, 2...
        With `geographic="latlon"` or `"lonlat"` they are degrees in that order, and costs are
        great-circle kilometres. A frame with latitude and longitude columns needs neither.

        For many points, `nearest` links each to only so many others, and `max_length` to those
        within that distance. With `nearest` alone, any pieces are joined by their shortest links.
        """
        vicinity, notes = Vicinity(nearest, max_length), Notes()
        known = sources.first_named(
            options.get("root"), demands, options.get("terminals"), options.get("all_pairs")
        )
        sites = read_places(points, geographic, notes, labels, known=known, measured=True)
        places = np.full((len(sites.labels), 2), np.nan) if sites.points is None else sites.points
        for site in np.flatnonzero(np.isnan(places).any(axis=1))[:1]:
            raise InputError(f"node {sites.labels[site]!r} has no coordinates")
        bare = replace(Links.from_arrays(sites.labels, [], [], []), geographic=sites.geographic)
        links = vicinity.added_to(bare, places, notes)
        return cls(Survey(links, sites.rules, notes), demands, hops, **options)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        demands: Any = None,
        hops: int | None = DEFAULT_HOPS,
        *,
        weight: str | None = "weight",
        undirected: bool = False,
        coordinates: Any = None,
        geographic: Geographic = False,
        **options: Unpack[_Options],
    ) -> Self:
        """An instance from a graph or multigraph, whose attributes are read as columns are.

        `weight` names the edge attribute that holds the cost; with None every link costs 1.
        `undirected` accepts a directed graph: opposite edges are one link, at the cheaper cost.
        """
        survey = networkx_survey(graph, weight, checks.switch("undirected", undirected))
        return cls(survey, demands, hops, coordinates=coordinates, geographic=geographic, **options)

    @classmethod
    def from_streets(
        cls,
        streets: Any,
        demands: Any = None,
        hops: int | None = None,
        *,
        crs: Any = None,
        snap: float = SNAP,
        join_crossings: bool = False,
        drop_cost: float | None = None,
        max_drop: float | None = None,
        skip: Skip | None = None,
        columns: Columns | None = None,
        **options: Unpack[_Options],
    ) -> Self:
        """An instance from a GeoDataFrame of lines, or an OSMnx graph. Costs are true km.

        `terminals` and `gateways` may be GeoDataFrames of points or polygons. Each such site is a
        leaf, on a drop: the shortest straight line to the streets.

        Args:
            crs: The projection of any layer that has none, such as "EPSG:25832".
            snap: An end joins any other line within so many metres.
            join_crossings: Joins lines that merely cross, as a bridge and a road do.
            drop_cost: The cost of a km of drop; 1 by default.
            max_drop: A site farther than this from the streets, in metres, gets no drop.
            skip: Leaves out the features of any layer that have one of these values in a field,
                as in {"highway": ["steps", "path"]}.
            columns: The title of a street's "cost per km" or "built", or of a site's "name",
                "gateway", "site cost", "max degree" or "prize", where it is not plain.
        """
        conventions = Conventions(crs, snap, join_crossings, drop_cost, max_drop, skip)
        notes = Notes()
        terminals = sources.layers_of(options.get("terminals"), "terminals")
        gateways = sources.layers_of(options.get("gateways"), "gateways")
        layer = sources.streets_of(streets, notes)
        town = Town(layer, terminals, gateways, options.get("root"), conventions, columns, notes)
        options["terminals"], options["gateways"] = town.terminals, town.gateways
        return cls(town.survey, demands, hops, **options)

    @property
    def hops(self) -> int | None:
        """The limit of the demands that have none of their own."""
        return self._hops

    @property
    def nodes(self) -> Sequence[Hashable]:
        return list(self._network.links.nodes.labels)

    @property
    def edges(self) -> list[tuple[Hashable, Hashable, float]]:
        """The distinct candidate links as (u, v, cost)."""
        return self._network.links.rows()

    @property
    def demands(self) -> list[tuple[Hashable, Hashable, int | None]]:
        """The distinct demands between different nodes as (source, target, limit).

        The source is None where any gateway will do.
        """
        labels, table = [*self._network.links.nodes.labels, None], self._network.demands.spelt_out()
        rows = zip(table.source.tolist(), table.target.tolist(), table.limit.tolist(), strict=True)
        return [(labels[s], labels[t], None if k == NO_LIMIT else k) for s, t, k in rows]

    @property
    def understood(self) -> tuple[str, ...]:
        """A few lines on how the data was read: each column's role, and what was left out."""
        return self._understood

    def __repr__(self) -> str:
        links, demands = self._network.links, self._network.demands
        return (
            f"<Instance: {len(links.nodes)} nodes, {len(links)} links, "
            f"{len(demands)} demands, hops={self._hops}>"
        )


def network_of(instance: Instance) -> Network:
    """The instance in numbers, for the rest of the package."""
    return instance._network
