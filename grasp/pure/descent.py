"""The two local searches that reroute one demand at a time."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from itertools import cycle, islice

from grasp.pure.paths import cheapest
from grasp.pure.randomness import SplitMix
from grasp.pure.routing import Path, Routing, just_under


def circular(routing: Routing, demands: list[int], rng: SplitMix, alarm: bytearray) -> list[int]:
    """Reroute in a random circular order, which is returned, until no demand can gain."""
    order = rng.shuffled(demands)
    # Equal-cost reroutes may open gains behind them, so a strict circle comes last.
    for sideways in (True, False):
        idle, circle = 0, cycle(order)
        while idle < len(order) and not alarm[0]:
            demand = next(circle)
            saved = routing.drop(routing.paths[demand])
            bound = math.nextafter(saved, math.inf) if sideways else just_under(saved)
            idle += 1
            if offer := cheapest(routing, demand, bound):
                routing.paths[demand] = offer.path
                if offer.price < just_under(saved):
                    idle = 0
            routing.take(routing.paths[demand])
    return order


def tabu(routing: Routing, tenure: int, rng: SplitMix, alarm: bytearray) -> list[Path]:
    """The best solution on a walk that avoids its last `tenure` solutions."""
    circle = cycle(rng.shuffled(list(range(len(routing.paths)))))
    recent: deque[list[Path]] = deque(maxlen=tenure)
    best, idle = list(routing.paths), 0
    excess = turnover = 0.0  # the cost above the best, and its rounding scale
    while idle < tenure and (step := _next_step(routing, circle, recent, alarm)):
        change, demand, path = step
        recent.append(list(routing.paths))
        saved = routing.drop(routing.paths[demand])
        routing.paths[demand] = path
        routing.take(path)
        excess, turnover = excess + change, turnover + 2 * saved + change
        if excess < just_under(turnover) - turnover:
            best, excess, turnover, idle = list(routing.paths), 0.0, 0.0, 0
        elif change >= 0:
            idle += 1
    return best


def _next_step(
    routing: Routing, circle: Iterator[int], recent: deque[list[Path]], alarm: bytearray
) -> tuple[float, int, Path] | None:
    """The first neighbour that gains, or else the least bad, as (change, demand, path)."""
    paths, change, step = routing.paths, math.inf, None
    for demand in islice(circle, len(paths)):
        if alarm[0]:
            return None
        present = paths[demand]
        saved = routing.drop(present)
        # Any other path lacks one of the present edges, so banning each in turn covers them all.
        for banned in present[:1] if routing.network.demands[demand].limit <= 2 else present:
            offer = cheapest(routing, demand, saved + change, banned=banned)
            if offer and [*paths[:demand], offer.path, *paths[demand + 1 :]] not in recent:
                gains = offer.price < just_under(saved)
                change = offer.price - saved if gains else max(offer.price - saved, 0.0)
                step = change, demand, offer.path
        routing.take(present)
        if change < 0:
            break
    return step
