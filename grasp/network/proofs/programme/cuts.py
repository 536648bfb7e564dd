"""A tree as arcs that lead away from the root, with one across every cut before a served end."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from grasp.network.proofs.bounds import Dual
from grasp.network.proofs.programme.formulation import Formulation, Found, numbered
from grasp.network.proofs.programme.highs import Programme
from grasp.network.proofs.pruning import Arcs, Index
from grasp.network.proofs.relaxation import Relaxation
from grasp_core.arrays import Floats

NESTED_CUTS = 10  # for one end in a round: more give fewer rounds, on larger programmes
LEAST_VIOLATION = 1e-4
SEEDED_ENTRIES = 20  # for each arc, in the smallest of the ascent's cuts, which start the programme
RANKED_PRIZES = 30  # the largest, of which a tree anywhere takes its first as the root


class Cuts(Formulation):
    """A link is an arc, at one depth if hops count, and a place is a node at one depth."""

    has_cuts = True

    def __init__(
        self, relaxation: Relaxation, programme: Programme, arcs: Arcs, dual: Dual
    ) -> None:
        super().__init__(relaxation, programme, arcs.edge, np.array([arcs.tail, arcs.head]))
        self.arcs, tasks = arcs, relaxation.tasks
        self.sinks = [arcs.states(end, limit) for end, limit in tasks[:, 1:3].tolist()]
        self._shape_tree()
        if relaxation.anywhere:
            self._rank_roots()
        link = np.full(len(dual.reduced_costs), -1)
        link[arcs.resource] = np.arange(len(arcs))
        first_site = len(link) - self.part.nodes
        seeds = ((task, link[cut]) for task, cut in dual.cuts if cut[0] < first_site)
        cuts = sorted(((task, cut[cut >= 0]) for task, cut in seeds), key=lambda row: len(row[1]))
        entries = np.cumsum([len(cut) for _, cut in cuts])
        self._add(cuts[: np.searchsorted(entries, SEEDED_ENTRIES * len(arcs))], for_good=False)

    def separate(self, values: Floats, for_good: bool = False) -> bool:
        bought, root, cuts = values[self.links], self.relaxation.root, []
        for task, sinks in enumerate(self.sinks):
            self.programme.highs.heartbeat()
            need = 1 - values[self.left_out[task]] - LEAST_VIOLATION
            found = self.arcs.digraph.cuts(root, sinks, bought, need, NESTED_CUTS)
            cuts += [(task, cut) for cut in found]
        self._add(cuts, for_good)
        return bool(cuts)

    def design(self, values: Floats) -> Found:
        return Found(np.unique(self.edge[values[self.links] > 0.5]).astype(np.int32))

    def _add(self, cuts: Iterable[tuple[int, Index]], for_good: bool) -> None:
        is_optional = np.isfinite(self.relaxation.prize)
        distinct = {
            (task if is_optional[task] else -1, np.sort(cut).tobytes()): (task, cut)
            for task, cut in cuts
        }
        if not distinct:
            return
        tasks, arcs = zip(*distinct.values(), strict=True)
        rows = np.arange(len(tasks))
        self.programme.rows(
            len(rows),
            (np.repeat(rows, list(map(len, arcs))), self.links[np.concatenate(arcs)], 1),
            (rows, self.left_out[list(tasks)], 1),
            lower=1,
            is_cut=not for_good,
        )

    def _shape_tree(self) -> None:
        """Rows that need no search. With layers they are enough, and cuts only tighten them."""
        rows, part, tasks = self.programme.rows, self.part, self.relaxation.tasks
        links, places, (tail, head) = self.links, self.places, self.ends
        # A place is reached by one arc, and a node is at one depth.
        below = numbered(self.states != self.relaxation.root)
        rows(
            below.max(initial=-1) + 1,
            (below[head], links, 1),
            (below, places, -1),
            lower=0,
            upper=0,
        )
        if self.relaxation.layers:
            rows(part.nodes, (self.site, places, 1), upper=1)
        # An edge leaves only a place that another edge has reached.
        keys = self.ends * len(part.cost) + self.edge
        link_in = np.full(len(links), -1)
        _, leaving, entering = np.intersect1d(keys[0], keys[1], return_indices=True)
        link_in[entering], own = leaving, np.arange(len(links))
        rows(len(links), (own, links, 1), (link_in, links, 1), (own, places[tail], -1), upper=0)
        # An end is reached in time or left out. Any other place leads on.
        sinks = np.concatenate(self.sinks)
        task = np.repeat(np.arange(len(tasks)), list(map(len, self.sinks)))
        exists = np.isin(sinks, self.states)
        at = np.searchsorted(self.states, sinks[exists])
        every = np.arange(len(tasks))
        rows(len(tasks), (task[exists], places[at], 1), (every, self.left_out, 1), lower=1)
        relay = numbered((below >= 0) & ~np.isin(self.states, sinks))
        rows(relay.max(initial=-1) + 1, (relay[tail], links, 1), (relay, places, -1), lower=0)

    def _rank_roots(self) -> None:
        """A tree that could hang from any of its ends hangs from the one with the largest prize."""
        ranked = np.argsort(-self.relaxation.prize, kind="stable")
        rank = np.empty(self.part.nodes, np.intp)
        rank[self.relaxation.tasks[ranked, 1]] = np.arange(len(ranked))
        roots, count = np.flatnonzero(self.arcs.tail == self.relaxation.root), RANKED_PRIZES
        first = np.arange(min(count, len(ranked)))
        rows, later = np.nonzero(first[:, None] < rank[self.arcs.head[roots]])
        self.programme.rows(
            len(first),
            (rows, self.links[roots[later]], 1),
            (first, self.left_out[ranked[first]], -1),
            upper=0,
        )
