"""SplitMix64, as in the compiled kernels."""

from __future__ import annotations

MASK = 2**64 - 1


class SplitMix:
    def __init__(self, seed: int) -> None:
        self.state = seed

    def draw(self) -> int:
        x = self.state = (self.state + 0x9E3779B97F4A7C15) & MASK
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9 & MASK
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB & MASK
        return x ^ (x >> 31)

    def uniform(self) -> float:
        return (self.draw() >> 11) / 2**53

    def shuffled(self, items: list[int]) -> list[int]:
        items = list(items)
        for i in range(1, len(items)):
            j = (self.draw() >> 32) * (i + 1) >> 32
            items[i], items[j] = items[j], items[i]
        return items
