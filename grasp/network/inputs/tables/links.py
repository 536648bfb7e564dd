"""A table with a row for each candidate link."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from grasp.errors import InputError
from grasp.network.inputs.notes import Notes, listing
from grasp.network.inputs.tables import vocabulary
from grasp.network.inputs.tables.roles import ENDS
from grasp.network.inputs.tables.table import Table
from grasp.network.inputs.tables.vocabulary import AXES, MONEY_TIERS, meaning
from grasp.network.model.links import Links
from grasp_core.arrays import Ints


def table_links(table: Table, notes: Notes) -> Links:
    """The links, which are free if no column gives their cost."""
    return links_between(*table.labels(*ENDS), table, notes)


def links_between(labels: Sequence[Hashable], ends: Ints, table: Table, notes: Notes) -> Links:
    """Links whose ends are known, with the costs of the table's rows."""
    table.describe("links", notes)
    built, costs = table.flags("built"), np.zeros(len(table))
    rows = np.arange(len(table))
    if "cost" in table.roles:
        _doubt_the_cost(table, notes)
        costs = table.numbers("cost")
        if "reverse cost" in table.roles:
            # By the convention of routing tables, a negative cost closes its direction.
            ways = np.stack([costs, table.numbers("reverse cost")])
            costs = np.fmin(*np.where(ways < 0, np.nan, ways))
            rows = rows[built | ~(np.isnan(costs) & (ways[0] < 0))]
            if closed := len(table) - len(rows):
                notes.ignored.append(f"{closed:,} of the links, closed both ways")
        unpriced = np.isnan(costs) & ~built & (ends[:, 0] != ends[:, 1])
        for row in rows[unpriced[rows]][:1]:
            title = table.title("cost")
            raise InputError(
                f"{table.where(row)}: the cost is missing" + (f" in {title!r:.60}" if title else "")
            )
        costs[np.isnan(costs) | built] = 0
    return Links.from_arrays(
        labels,
        ends[rows, 0],
        ends[rows, 1],
        costs[rows],
        built=built[rows],
        where=lambda link: table.where(rows[link]),
    )


def _doubt_the_cost(table: Table, notes: Notes) -> None:
    """Doubt a stand-in for the cost beside unknown numbers, and one sum of money beside another."""
    title, header = table.title("cost"), table.header
    if "cost" in table.named or not title:
        return
    chosen = meaning(title, ["cost"])

    is_rate = bool(vocabulary.OF_A_RATE.intersection(vocabulary.words(title)))
    is_money = chosen is not None and chosen.tier < MONEY_TIERS and not is_rate

    def is_rival(other: str) -> bool:
        meant = meaning(other)
        if meant and meant.role == "cost" and meant.tier < MONEY_TIERS:
            return not (is_money and meant.is_partial)
        if is_money:
            return False
        if meant and meant.role == "cost":
            return not chosen or meant.tier != chosen.tier
        is_harmless = vocabulary.HARMLESS.intersection(vocabulary.words(other))
        return bool(other) and not is_harmless and not (meant and meant.role in (*AXES, *ENDS))

    numeric = (header.titles[column] for column in table.spare() if header.holds_numbers(column))
    if rivals := list(filter(is_rival, numeric)):
        notes.doubts.append(
            f"{table.name}: {title!r:.60} is taken for the cost, and not {listing(rivals)}; "
            f"to choose, {table.hint}"
        )
