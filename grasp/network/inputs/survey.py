"""What a caller's data says of a network, before anything is asked of it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from grasp.errors import InputError
from grasp.network.inputs.notes import Notes, listing
from grasp.network.inputs.streets.built import BuiltLink, landed
from grasp.network.inputs.tables.roles import ENDS
from grasp.network.inputs.tables.sites import SiteRules
from grasp.network.inputs.tables.table import Table
from grasp.network.model.links import Links, as_row, is_nan
from grasp.network.model.nodes import numbered

MOST_SUGGESTIONS = 3


@dataclass(frozen=True)
class Survey:
    """The candidate links, the rules that columns state for sites, and how they were read."""

    links: Links
    rules: SiteRules = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)

    def with_built(self, built: Table | Iterable[Any]) -> Survey:
        """With links that exist already. They need not be candidates, and may bring new nodes."""
        if isinstance(built, Table):
            # In a design's own table of links, "built" tells of the time before it was built.
            is_design = {"cost", "load", "built"} <= set(built.header.titles)
            described = replace(built, named={"built": None}) if is_design else built
            described.describe("built links", self.notes)
            (labels, codes), where = built.labels(*ENDS), built.where
        else:
            built, where = list(built), _listed_link
            labels, codes = numbered(_ends(built), lambda end: where(end // 2))
        if self.links.streets is not None:
            pairs = [(labels[u], labels[v]) for u, v in codes.reshape(-1, 2).tolist()]
            stated = map(BuiltLink, pairs, _stated(built, "cost"), _stated(built, "length_km"))
            pairs = landed(self.links, list(stated), where, self.notes)
            labels, codes = numbered(_ends(pairs), lambda end: where(end // 2))
        nodes = self.links.nodes
        if new := [label for label in labels if nodes.find(label) is None]:
            self.notes.read.append(f"only on built links: {listing(new)}")
            self._doubt_new_nodes(new, len(new) == len(labels))
        links = self.links.with_nodes(new)
        ends = links.nodes.each(labels, lambda _: "built")[codes.reshape(-1, 2)]
        return replace(self, links=links.with_built(ends[:, 0], ends[:, 1]))

    def rules_under(self, given: dict[str, Any], has_root: bool) -> dict[str, Any]:
        """The caller's rules, with the columns' own where the caller gives none."""
        rules, nodes = dict(given), self.links.nodes
        for keyword, values in sorted(self.rules.items()):
            if given[keyword] is not None or (keyword == "gateways" and has_root):
                self.notes.ignored.append(f"the sites' own {keyword}, for what was given")
                continue
            rules[keyword] = {s: value for s, value in values.items() if nodes.find(s) is not None}
            if strays := [site for site in values if site not in rules[keyword]]:
                self.notes.doubts.append(
                    f"{keyword}: left out, as they are not in the network: {listing(strays)}"
                )
        return rules

    def conclude(self) -> tuple[str, ...]:
        """Warn of what is in doubt, and return what was understood."""
        links, notes = self.links, self.notes
        if links.coordinates is not None and (notes.read or links.geographic):
            unplaced = int(np.isnan(links.coordinates[:, 0]).sum())
            notes.read.append(
                f"coordinates {'in degrees' if links.geographic else 'on a plane'}"
                + (f", but none for {unplaced:,} of the sites" if unplaced else "")
            )
        notes.doubt_spellings(links.nodes.labels)
        notes.warn()
        return notes.lines()

    def _doubt_new_nodes(self, new: list[Hashable], are_all_new: bool) -> None:
        if are_all_new:
            self.notes.doubts.append(f"no built link touches the network: {listing(new)}")
        for label in new[:MOST_SUGGESTIONS]:
            if suggestion := self.links.nodes.suggestion(label, likeness=0.8):
                self.notes.doubts.append(f"a built link brings the new node {label!r}{suggestion}")


def _listed_link(row: int) -> str:
    return f"built link {row + 1}"


def _stated(built: Table | list[Any], title: str) -> list[float]:
    """A figure of each built link in the design that it comes from, or NaN."""
    if isinstance(built, Table) and title in built.header.titles:
        with suppress(InputError):  # the column is no part of a built link, so it may be odd
            table = replace(built, roles={title: built.header.titles.index(title)})
            return list(table.numbers(title).tolist())
    elif isinstance(built, list) and title == "cost":
        rests = (as_row(item)[2:] for item in built)
        return [
            float(rest[0]) if rest and isinstance(rest[0], Real) else math.nan for rest in rests
        ]
    return [math.nan] * len(built)


def _ends(pairs: Iterable[Any]) -> list[Any]:
    ends: list[Any] = []
    for row, item in enumerate(pairs):
        cells = as_row(item)
        if len(cells) not in (2, 3) or any(map(is_nan, cells[:2])):
            raise InputError(f"{_listed_link(row)}: expected (node, node), got {item!r}")
        ends += cells[:2]
    return ends
