"""Weighted set covering: choose the cheapest columns that cover every row.

python -m grasp.examples.set_cover FILE --time-limit 10
"""

from __future__ import annotations

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import grasp
from grasp.examples.command import Numbers, main

# Prices span two orders of magnitude, so even a small alpha would list poor columns. Greed under
# noisy prices gives starts that are both good and varied.
CONFIG = grasp.Config(alpha=0, perturbation="noise", noise=0.5)


class Cover(set[int]):
    """Chosen columns, with running totals that make prices and moves quick."""

    def __init__(self, problem: SetCover) -> None:
        self.problem = problem
        self.times_covered = [0] * len(problem.columns_of)
        self.open_rows = [len(rows) for rows in problem.rows_of]  # by column

    def add(self, column: int) -> None:
        super().add(column)
        self._count(column, 1)

    def remove(self, column: int) -> None:
        super().remove(column)
        self._count(column, -1)

    def _count(self, column: int, change: int) -> None:
        for row in self.problem.rows_of[column]:
            was_open = not self.times_covered[row]
            self.times_covered[row] += change
            if was_open or not self.times_covered[row]:
                for other in self.problem.columns_of[row]:
                    self.open_rows[other] -= change


class SetCover(grasp.Problem):
    def __init__(self, costs: Sequence[float], columns_of: Sequence[Iterable[int]]) -> None:
        """`columns_of` lists, for each row, the columns that cover it. Both count from 0."""
        self.costs, self.columns_of = costs, [set(columns) for columns in columns_of]
        self.rows_of: list[list[int]] = [[] for _ in costs]
        for row, columns in enumerate(self.columns_of):
            for column in columns:
                self.rows_of[column].append(row)

    def empty(self) -> Cover:
        return Cover(self)

    def candidates(self, cover: Cover) -> list[int]:
        return [column for column, rows in enumerate(cover.open_rows) if rows]

    def incremental_cost(self, cover: Cover, column: int) -> float:
        return self.costs[column] / cover.open_rows[column]

    def objective(self, cover: Cover) -> float:
        return sum(self.costs[column] for column in cover)

    def moves(self, cover: Cover) -> Iterator[grasp.Move]:
        """Drop a needless column, or add one and drop those that it makes needless."""
        replaces = defaultdict(list)
        for column in sorted(cover, key=lambda column: (-self.costs[column], column)):
            own_rows = [row for row in self.rows_of[column] if cover.times_covered[row] == 1]
            if not own_rows:
                yield grasp.Move(-self.costs[column], remove=[column])
                continue
            substitutes = set.intersection(*(self.columns_of[row] for row in own_rows))
            for other in sorted(substitutes - {column}):
                replaces[other].append(column)
        for column, needless in replaces.items():
            dropped = self._droppable_together(cover, column, needless)
            change = self.costs[column] - sum(self.costs[other] for other in dropped)
            yield grasp.Move(change, add=[column], remove=dropped)

    def _droppable_together(self, cover: Cover, added: int, needless: list[int]) -> list[int]:
        """Two needless columns may share a row that nothing else covers."""
        if len(needless) == 1:
            return needless
        extra, dropped = Counter(self.rows_of[added]), []
        for column in needless:
            if all(cover.times_covered[row] + extra[row] > 1 for row in self.rows_of[column]):
                extra.subtract(self.rows_of[column])
                dropped.append(column)
        return dropped


def read(path: str) -> SetCover:
    """Set covering, from OR-Library's format: the counts of rows and columns, each column's cost,
    and for each row how many columns cover it and which."""
    file = Numbers(path)
    rows, columns = file.whole("a count of rows", 0), file.whole("a count of columns", 0)
    costs = [file.number("a cost that is not negative", 0) for _ in range(columns)]
    columns_of = [
        [file.whole("a column", 1, columns) - 1 for _ in range(file.whole("a row's count", 1))]
        for _ in range(rows)
    ]
    file.finish()
    return SetCover(costs, columns_of)


if __name__ == "__main__":
    sys.exit(main(read, CONFIG, lambda cover: sorted(column + 1 for column in cover)))
