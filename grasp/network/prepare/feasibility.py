"""What can be shown to be impossible before any search, and how to say so."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from grasp.errors import InfeasibleError, NoDesignError, Unserved
from grasp.network.model.demands import ANY_GATEWAY, NO_LIMIT
from grasp.network.model.network import Network
from grasp.network.prepare.part import NONE, NOTHING, Part
from grasp.network.prepare.splitting import Placed, unavoidable_edges
from grasp.network.prepare.starting import Start, paths_within
from grasp.network.prepare.witnesses import FIRST_WORK, Witnesses, new_finder, out_of_reach
from grasp_core.arrays import Ints
from grasp_core.graph.connectivity import components
from grasp_core.paths.disjoint import DisjointFinder

LISTED = 5  # names or lines in a message
OPTIONAL_SHARE = 0.1  # of the time, for demands that the search can begin without
MOST_WORK = 2_000_000_000  # to look for one demand's disjoint paths


def reachable(network: Network, placed: Placed) -> Placed:
    """Without the optional demands that have no path. A required one is an `InfeasibleError`."""
    part = placed.part
    needs = out_of_reach(part)
    if required := {d: hops for d, hops in needs.items() if part.prize[d] == np.inf}:
        raise _out_of_reach(network, required)
    return placed.with_demands(np.delete(np.arange(part.demands), list(needs))) if needs else placed


def with_spare_paths(
    network: Network, placed: Placed, starts: Sequence[Start], deadline: float
) -> Placed:
    """With paths to fall back on, and without the optional demands that cannot have theirs.

    A demand that is still undecided at the deadline stays, with no paths to fall back on.
    """
    part = placed.part
    if "paths" not in part.rules_in_force:
        return placed
    witnesses, work = Witnesses(part), FIRST_WORK
    began = time.monotonic()
    optional_deadline = began + OPTIONAL_SHARE * (deadline - began)
    witnesses.look(work, optional_deadline if part.is_optional.all() else deadline)
    for start in starts:
        if witnesses.undecided:
            witnesses.take(paths_within(network, placed, start))
    while witnesses.undecided and part.is_optional[witnesses.impossible].all():
        work *= 4
        if part.is_optional[witnesses.undecided].all():
            deadline = min(deadline, optional_deadline)
        if work > MOST_WORK or time.monotonic() > deadline:
            break
        witnesses.look(work, deadline)
    if required := [d for d in witnesses.impossible if not part.is_optional[d]]:
        raise _too_few_paths(network, placed, required)
    is_kept = np.ones(part.demands, bool)
    is_kept[witnesses.impossible] = False
    first, edges = witnesses.arrays()
    first = first[np.append(np.repeat(is_kept, part.paths), True)]
    kept = placed.with_demands(is_kept)
    return replace(kept, part=replace(kept.part, fallback=(first, edges)))


def undecided(placed: Placed) -> Ints:
    """The required demands for which no paths are known, in the network's numbers."""
    part = placed.part
    if part.fallback is None:
        return NOTHING
    lengths = np.diff(part.fallback[0])[part.leads]
    return placed.demands.compress((lengths == 0) & ~part.is_optional)


def undecided_error(network: Network, demands: Sequence[int]) -> NoDesignError:
    pairs = _some(_pair(network, demand) for demand in demands)
    return NoDesignError(
        f"no disjoint paths within the hop limit were found for {pairs}, though there may be "
        "some: allow more time or more hops, or let --exact / exact=True decide"
    )


def check_ports(network: Network, placed: Placed) -> None:
    """Raise `InfeasibleError` if mere counting shows that the limits on links cannot be kept."""
    part, limit = placed.part, network.rules.max_degree
    if part.ports is None or limit is None:
        return
    labels, sites = network.links.nodes.labels, placed.sites
    limit = np.where(sites == NONE, NO_LIMIT, limit[sites])
    edges, required = unavoidable_edges(part), part.with_demands(~part.is_optional)
    due = part.ports_taken(edges) + limit - part.ports.free
    due[part.ports.free == part.nodes] = 0
    for ends in (required.source, required.target):
        np.maximum.at(due, ends, required.paths)
    lines = [
        f"{labels[sites[v]]!r} needs {due[v]} links, but its limit is {limit[v]}"
        for v in np.flatnonzero(due > limit)
    ]
    for v, partners, most in _overasked(required, limit):
        name = "the gateways" if v == part.virtual_root else repr(labels[sites[v]])
        lines.append(
            f"{name} must reach {partners} sites, but the limits on links and hops "
            f"leave room for {most}"
        )
    if lines:
        raise InfeasibleError([], _paragraph("the limits on links cannot be kept:", lines))


def _overasked(part: Part, limit: np.ndarray) -> Iterator[tuple[int, int, int]]:
    """(node, partners, room) where a tree of full sites has too little room: the Moore bound."""
    if not part.demands:
        return
    is_real = part.head != part.virtual_root
    degree = np.bincount(np.r_[part.tail[is_real], part.head[is_real]], minlength=part.nodes)
    degree = np.minimum(degree, limit).astype(float)
    gateways = part.tail[~is_real]
    partners = part.ends - np.bincount(
        part.target[part.source == part.virtual_root], None, part.nodes
    )
    for v in np.flatnonzero(partners > degree).tolist():
        hops, first, own = int(part.limits.max()), degree[v], 0
        if v == part.virtual_root:
            hops, first, own = hops - 1, degree[gateways].sum(), len(gateways)
        fan = (np.delete(degree, v).max() if degree[v] == degree.max() else degree.max()) - 1
        levels = hops if fan == 1 else sum(fan**level for level in range(min(hops, 40)))
        if own + first * levels < partners[v]:
            yield v, int(partners[v]), int(own + first * levels)


def _out_of_reach(network: Network, needs: dict[int, int | None]) -> InfeasibleError:
    demands = network.demands
    needs = {d: k and k - int(demands.source[d] == ANY_GATEWAY) for d, k in needs.items()}
    rows = {d: _unserved(network, d, hops) for d, hops in needs.items()}
    far = {d: row for d, row in rows.items() if row.needs is not None}
    lines = list(_stray_pieces(network, [d for d in rows if d not in far]))
    if far:
        lines += _distant_sites(network, far)
    count = f"{len(rows):,} demand{'s' if len(rows) > 1 else ''}"
    text = _paragraph(f"{count} cannot be served:", lines)
    if far:
        text += f"\nA hop limit of {max(row.needs or 0 for row in far.values())} would "
        text += "do." if len(far) == len(rows) else "do for those that are connected."
        if network.default_hops and any(row.limit == 2 for row in far.values()):
            text += " The limit of 2 is only the default: set it with --hops, or hops= in Python."
    return InfeasibleError(list(rows.values()), text)


def _stray_pieces(network: Network, cut_off: list[int]) -> Iterator[str]:
    links, demands, labels = network.links, network.demands, network.links.nodes.labels
    if not cut_off:
        return
    piece = components(len(labels), links.tail, links.head)
    size, has_gateway = np.bincount(piece), set(piece[network.rules.gateways].tolist())
    strays: Counter[int] = Counter()
    for d in cut_off:
        own, other = piece[demands.target[d]], piece[demands.source[d]]
        is_joined = own in has_gateway if demands.source[d] == ANY_GATEWAY else own == other
        if is_joined:
            yield f"{_pair(network, d)}: every path passes a site that is limited to one link"
        elif demands.source[d] == ANY_GATEWAY:
            strays[int(own)] += 1
        else:
            strays[int(min(own, other, key=size.__getitem__))] += 1
    for stray, count in strays.most_common(LISTED):
        names = _some(repr(labels[v]) for v in np.flatnonzero(piece == stray).tolist())
        what = f"the site {names}" if size[stray] == 1 else f"the piece with {names}"
        yield f"{what} is not connected to the rest ({count:,} of the demands)"
    if len(strays) > LISTED:
        yield f"nor are {len(strays) - LISTED:,} more pieces"


def _distant_sites(network: Network, far: dict[int, Unserved]) -> Iterator[str]:
    """A site that is to blame for most of its own demands stands for them all."""
    demands, labels = network.demands, network.links.nodes.labels
    ends = {d: (int(demands.source[d]), int(demands.target[d])) for d in far}
    asked = np.bincount(np.r_[demands.source, demands.target] + 1)
    for site, count in Counter(v for pair in ends.values() for v in pair).most_common(LISTED):
        own = [d for d, pair in ends.items() if site in pair]
        if site != ANY_GATEWAY and len(own) > 2 and 2 * count > asked[site + 1]:
            most = max(far[d].needs or 0 for d in own)
            yield f"{labels[site]!r} is too far from {len(own):,} sites: it needs up to {most} hops"
            ends = {d: pair for d, pair in ends.items() if site not in pair}
    for d in sorted(ends, key=lambda d: -(far[d].needs or 0)):
        yield f"{_pair(network, d)}: needs {far[d].needs} hops, but the limit is {far[d].limit}"


def _too_few_paths(network: Network, placed: Placed, failed: list[int]) -> InfeasibleError:
    part, labels = placed.part, network.links.nodes.labels
    part.with_arcs()
    finder, lines = DisjointFinder(new_finder(part)), []

    def name(node: int) -> str:
        return repr(labels[placed.sites[node]])

    for d in failed[: 2 * LISTED]:
        number = int(placed.demands[d])
        cause = f"there are not that many within {network.demands.limit[number]} hops"
        if cut := finder.bottleneck(int(part.leads[d])):
            edges, nodes = cut
            names = [
                f"the gateway {name(part.tail[e])}"
                if part.head[e] == part.virtual_root
                else f"the link {name(part.tail[e])} to {name(part.head[e])}"
                for e in edges
            ]
            is_leaf = np.zeros(part.nodes, bool) if part.ports is None else part.ports.is_leaf
            names += [
                f"the site {name(v)}" for v in nodes if v != part.virtual_root and not is_leaf[v]
            ]
            cause = f"every path needs {' or '.join(names)}"
        lines.append(f"{_pair(network, number)} cannot have {part.paths[d]} paths: {cause}")
    lines += [""] * (len(failed) - len(lines))
    rows = [_unserved(network, int(placed.demands[d]), None) for d in failed]
    return InfeasibleError(rows, _paragraph("some demands cannot have their spare paths:", lines))


def _unserved(network: Network, demand: int, needs: int | None) -> Unserved:
    demands, limit = network.demands, int(network.demands.limit[demand])
    source, target = (_label(network, end[demand]) for end in (demands.source, demands.target))
    return Unserved(source, target, None if limit == NO_LIMIT else limit, needs)


def _label(network: Network, node: int) -> Hashable:
    return None if node == ANY_GATEWAY else network.links.nodes.labels[node]


def _pair(network: Network, demand: int) -> str:
    source, target = network.demands.source[demand], network.demands.target[demand]
    start = "a gateway" if source == ANY_GATEWAY else repr(_label(network, source))
    return f"{start} to {_label(network, target)!r}"


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - LISTED:,} more" if len(listed) > LISTED else ""
    return ", ".join(listed[:LISTED]) + more


def _paragraph(opening: str, lines: list[str]) -> str:
    more = [f"and {len(lines) - 2 * LISTED:,} more"] if len(lines) > 2 * LISTED else []
    return "\n  ".join([opening, *lines[: 2 * LISTED], *more])
