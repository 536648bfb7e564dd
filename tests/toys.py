"""Small problems of a user's own."""

import grasp


class Knapsack(grasp.Problem):
    """Greed by value for weight takes item 0, which no optimum has."""

    maximize = True
    values = (13, 10, 10, 1, 9, 2)
    weights = (6, 5, 5, 3, 7, 4)
    capacity = 10
    optimum = 20

    def room(self, chosen):
        return self.capacity - sum(self.weights[i] for i in chosen)

    def candidates(self, chosen):
        return [i for i, w in enumerate(self.weights) if i not in chosen and w <= self.room(chosen)]

    def incremental_cost(self, chosen, item):
        return self.values[item] / self.weights[item]

    def objective(self, chosen):
        return sum(self.values[i] for i in chosen)


class Cheapest(grasp.Problem):
    """Choose `size` of the numbers below `count`, for the least sum."""

    def __init__(self, count=12, size=4):
        self.count, self.size = count, size

    def candidates(self, chosen):
        return [i for i in range(self.count) if i not in chosen and len(chosen) < self.size]

    def incremental_cost(self, chosen, number):
        return number + 1

    def objective(self, chosen):
        return sum(chosen) + len(chosen)


class Swapping(Cheapest):
    def moves(self, chosen):
        for old in sorted(chosen):
            for new in range(self.count):
                if new not in chosen:
                    yield grasp.Move(new - old, add=[new], remove=[old])

    partial_moves = moves


class Valley(grasp.Problem):
    """One position on a line, where a ridge parts the greedy start from the deepest point."""

    heights = (3, 4, 5, 6, 2, 0, 7)

    def candidates(self, chosen):
        return [] if chosen else range(len(self.heights))

    def incremental_cost(self, chosen, position):
        return position

    def objective(self, chosen):
        return sum(self.heights[position] for position in chosen)

    def moves(self, chosen, steps=(-1, 1)):
        [here] = chosen
        for there in (here + step for step in steps):
            if 0 <= there < len(self.heights):
                yield grasp.Move(self.heights[there] - self.heights[here], [there], [here])
