"""The literature's 2-path format.

It has no labels or hop limits: nodes are numbered from 1, in the order of `Instance.nodes`.
"""

from __future__ import annotations

import numpy as np

from grasp.network.instance import Instance, network_of

BLOCK = 65536


def edges_text(instance: Instance) -> str:
    links = network_of(instance).links
    parts = [f"{len(links.nodes)} {len(links)}\n"]
    for start in range(0, len(links), BLOCK):
        block = slice(start, start + BLOCK)
        costs = links.cost[block].astype(np.int64 if links.integral else np.float64).tolist()
        rows = zip(links.tail[block].tolist(), links.head[block].tolist(), costs, strict=True)
        parts.append("".join(f"{u + 1} {v + 1} {cost}\n" for u, v, cost in rows))
    return "".join(parts)


def demands_text(instance: Instance) -> str:
    demands = network_of(instance).demands.spelt_out()
    pairs = zip(demands.source.tolist(), demands.target.tolist(), strict=True)
    return f"{len(demands)}\n" + "".join(f"{s + 1} {t + 1}\n" for s, t in pairs)
