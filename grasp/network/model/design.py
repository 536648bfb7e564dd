"""An answer, in the user's own labels."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass, field, is_dataclass
from itertools import chain, pairwise
from typing import Any, NamedTuple, Protocol

from grasp import checks
from grasp.errors import InputError, require
from grasp.network.model.links import Links
from grasp.network.model.streets import StreetMap

Pair = tuple[Hashable, Hashable]
Paths = dict[Pair, list[Hashable]]

MAX_CANDIDATES_PER_SITE = 12
"""More candidates than this would be drawn as a blot, and would outweigh the design."""


class Demand(NamedTuple):
    """A pair of sites, where a plain tuple could be taken for one site's label."""

    source: Hashable
    target: Hashable


class Routing(Protocol):
    """What is known of a design's routes without listing them, which for a deep tree is slow."""

    def __len__(self) -> int: ...

    def routes(self) -> Paths: ...

    def ends(self) -> list[Pair]:
        """The keys of `routes`; of all the pairs among some sites, just those with the first."""

    def steps(self) -> Counter[Pair]:
        """How many routes use each link. Its count may be split between its two directions."""


@dataclass(frozen=True)
class ListedRouting:
    """Routes that are listed already."""

    paths: Paths

    def __len__(self) -> int:
        return len(self.paths)

    def routes(self) -> Paths:
        return self.paths

    def ends(self) -> list[Pair]:
        return list(self.paths)

    def steps(self) -> Counter[Pair]:
        return _steps(self.paths.values())


class OmittedRoutes(dict[Pair, list[Hashable]]):
    """The routes of a design that was saved without them, as opposed to one that needs none."""


class _MadeOnFirstUse:
    """The field `routes`, which may be given as a `Routing` and always reads as a dict."""

    def __get__(self, design: Design | None, owner: type) -> Paths:
        if design is None:
            if not is_dataclass(owner):  # yet: this tells the decorator that it has no default
                raise AttributeError("routes")
            return {}
        routing = routing_of(design)
        vars(design)["routes"] = routes = routing.routes()
        return routes

    def __set__(self, design: Design, routes: Paths | Routing) -> None:
        vars(design)["routes"] = routes


@dataclass(frozen=True, repr=False)
class Design:
    """The links to have, and a path over them for each demand that is served.

    Attributes:
        edges: (u, v, cost) for each link. Links that were built already cost 0.
        routes: A dict of the nodes of each demand's path, keyed by (source, target). Where any
            gateway would do, the source is the one that was chosen.
        built: The links of `edges` that existed already.
        coordinates: (x, y) of the nodes whose place is known.
        geographic: Whether x and y are longitude and latitude.
        spares: The further paths of each route that has any, under its key and in its direction.
        site_costs: What is paid for each site that has a cost and is visited.
        gateways: The gateways that are open.
        unserved: The prize of each optional terminal or (source, target) that was left out.
        won: The prizes of those that were served.
        budget: What might have been spent, if there was a limit.
        candidates: The instance's links, for their courses and the background of a picture. They
            are kept only if they are sparse and have places, and are neither compared nor saved.
    """

    edges: list[tuple[Hashable, Hashable, float]]
    routes: _MadeOnFirstUse = _MadeOnFirstUse()
    built: list[Pair] = field(default_factory=list)
    coordinates: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    _: KW_ONLY
    spares: dict[Pair, list[list[Hashable]]] = field(default_factory=dict)
    site_costs: dict[Hashable, float] = field(default_factory=dict)
    gateways: list[Hashable] = field(default_factory=list)
    unserved: dict[Hashable, float] = field(default_factory=dict)
    won: float = 0
    budget: float | None = None
    candidates: Links | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.candidates is not None and not _is_worth_drawing(self.candidates):
            object.__setattr__(self, "candidates", None)

    @property
    def cost(self) -> float:
        """What is spent, on links and on sites."""
        return total_cost(chain((cost for _, _, cost in self.edges), self.site_costs.values()))

    @property
    def forgone(self) -> float:
        return total_cost(self.unserved.values())

    @property
    def objective(self) -> float:
        """The cost plus the prizes forgone; under a budget, the prizes forgone alone."""
        return self.forgone + (self.cost if self.budget is None else 0)

    def to_networkx(self) -> Any:
        """A `networkx.Graph` of the design.

        Each edge has `cost`, `load` (the routes that use it) and `built`. Each node whose place is
        known has `pos`, its (x, y). Where a planner's rules apply, edges have `spare_load`, nodes
        have `role`, `site_cost`, `forgone` and `serves`, and the graph has `unserved`.
        """
        graph = require("networkx", "graph").Graph(cost=self.cost, geographic=self.geographic)
        links, of_sites, of_links = links_of(self), site_columns(self), link_columns(self)
        if self.unserved:
            graph.graph.update(objective=self.objective, unserved=dict(self.unserved))
        for site in sites_of(self, links):
            if site.label is None:
                raise InputError("networkx does not allow None as a node")
            graph.add_node(site.label, **{name: getattr(site, name) for name in of_sites})
            if site.label in self.coordinates:
                graph.nodes[site.label]["pos"] = self.coordinates[site.label]
        for link in links:
            graph.add_edge(link.u, link.v, **{name: getattr(link, name) for name in of_links})
        return graph

    def to_geodataframe(self, layer: str = "links") -> Any:
        """A `geopandas.GeoDataFrame` of the "links" or the "sites", as a GeoPackage has them."""
        from grasp.network.model.features import geodataframe  # which is built on this module

        return geodataframe(self, checks.choice("layer", layer, ("links", "sites")))

    def __repr__(self) -> str:
        routes = len(routing_of(self))
        return f"<Design: cost {self.cost}, {len(self.edges)} links, {routes} routes>"


class DesignLink(NamedTuple):
    """A link of a design. `load` counts the routes that use it, and `spare_load` the spares."""

    u: Hashable
    v: Hashable
    cost: float
    load: int
    built: bool
    spare_load: int


class DesignSite(NamedTuple):
    """A site that a design touches or leaves out.

    Attributes:
        role: "root", "gateway", "terminal", "relay" or "left out"; or "unused", if it only lies on
            built links that carry nothing.
        site_cost: What is paid for it.
        forgone: Its own prize, if it is left out.
        serves: The routes that start at it, if it is a root or a gateway.
    """

    label: Hashable
    role: str
    degree: int
    site_cost: float
    forgone: float
    serves: int

    @property
    def is_junction(self) -> bool:
        """Whether, on streets, it is no more than a place where links meet."""
        return self.role in ("relay", "unused") and not self.site_cost


def routing_of(design: Design) -> Routing:
    """The design's routes, without making them."""
    held: Any = vars(design)["routes"]
    return held if hasattr(held, "steps") else ListedRouting(held)


def streets_of(design: Design) -> StreetMap | None:
    return None if design.candidates is None else design.candidates.streets


def omits_routes(design: Design) -> bool:
    return isinstance(vars(design)["routes"], OmittedRoutes)


def left_out_of(design: Design) -> list[tuple[tuple[Hashable, ...], float]]:
    """What is unserved, as ((site,), prize) and ((source, target), prize)."""
    return [
        (tuple(key) if isinstance(key, Demand) else (key,), prize)
        for key, prize in design.unserved.items()
    ]


def links_of(design: Design) -> list[DesignLink]:
    load, spare = routing_of(design).steps().get, _steps(chain(*design.spares.values())).get
    built = {*design.built, *((v, u) for u, v in design.built)}
    return [
        DesignLink(
            u,
            v,
            cost,
            load((u, v), 0) + load((v, u), 0),
            (u, v) in built,
            spare((u, v), 0) + spare((v, u), 0),
        )
        for u, v, cost in design.edges
    ]


def sites_of(design: Design, links: list[DesignLink]) -> list[DesignSite]:
    """The sites of `nodes_of`, and then the others that are left out. `links` is `links_of`."""
    routing, left_out = routing_of(design), left_out_of(design)
    ends = routing.ends()
    starts = Counter(source for source, _ in ends)
    is_rooted = len(starts) == 1 and len(ends) == len(routing) > 1 and not design.gateways
    sources = dict.fromkeys(starts, "root") if is_rooted else {}
    sources |= dict.fromkeys(design.gateways, "gateway")
    used = (link[:2] for link in links if link.load or link.spare_load or not link.built)
    # Of a site's several roles, the last one here stands.
    roles = dict.fromkeys(nodes_of(design), "unused")
    roles |= dict.fromkeys(chain.from_iterable(used), "relay")
    roles |= {site: "left out" for sites, _ in left_out for site in sites}
    roles |= dict.fromkeys(chain.from_iterable(ends), "terminal")
    roles |= sources
    degree = Counter(chain.from_iterable(link[:2] for link in links)).get
    paid, forgone = design.site_costs.get, design.unserved.get
    serves = {site: starts[site] for site in sources}.get
    return [
        DesignSite(site, role, degree(site, 0), paid(site, 0), forgone(site, 0), serves(site, 0))
        for site, role in roles.items()
    ]


def link_columns(design: Design) -> list[str]:
    """The fields of a `DesignLink` that outputs carry."""
    return ["cost", "load", "built", *(["spare_load"] if design.spares else [])]


def site_columns(design: Design) -> list[str]:
    """The fields of a `DesignSite` that a planner's rules add to outputs; none without rules."""
    has_prizes = design.unserved or design.won
    wanted = {"site_cost": design.site_costs, "forgone": has_prizes, "serves": design.gateways}
    columns = [name for name, applies in wanted.items() if applies]
    return ["role", *columns] if columns or design.spares else []


def nodes_of(design: Design) -> list[Hashable]:
    """The nodes that a link or a route touches, in order of appearance."""
    routing = routing_of(design)
    paths = routing.paths.values() if isinstance(routing, ListedRouting) else routing.ends()
    ends = (edge[:2] for edge in design.edges)
    return list(dict.fromkeys(chain.from_iterable(chain(ends, paths, *design.spares.values()))))


def total_cost(costs: Iterable[float]) -> float:
    """An exact sum of whole costs, or a correctly rounded one of fractional costs."""
    listed = list(costs)
    return sum(listed) if all(isinstance(cost, int) for cost in listed) else math.fsum(listed)


def _is_worth_drawing(links: Links) -> bool:
    sites = len(links.nodes)
    most = min(MAX_CANDIDATES_PER_SITE * sites, sites * (sites - 1) // 2 - 1)
    return links.coordinates is not None and (len(links) <= most or links.streets is not None)


def _steps(paths: Iterable[list[Hashable]]) -> Counter[Pair]:
    return Counter(chain.from_iterable(map(pairwise, paths)))
