"""The one place that asks what shape a part has."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from grasp.engine.config.options import Config
from grasp.errors import InputError
from grasp.network.prepare.part import NONE, Part
from grasp.network.strategies.hubs import CentralTree, Hubs, TwoHops
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.nearly_tree import NearlyRooted, NearlyUnlimited, tree_hops
from grasp.network.strategies.rooted import RootedTree
from grasp.network.strategies.ruled import RuledMesh, RuledTree
from grasp.network.strategies.steiner import SteinerTree
from grasp.network.strategies.strategy import Strategy

IDLE_LIMIT = 50  # hops: a limit from here on may be so loose that it is worth trying without
USUAL_CANDIDATES: dict[str, Any] = {
    "candidates": None,
    "alpha": 1.0,
    "bias": "random",
    "memory": False,
}

Kind = type[Strategy[Any]]


def choose(part: Part, config: Config, backend: str) -> Kind:
    """The strategy for the part. `config` has nothing left on "auto"."""
    classic = _classic_options(config)
    if part.rules_in_force and backend != "compiled":
        classic.append(f"backend={backend!r}")
    if is_steiner_tree(part) and not classic:
        return SteinerTree
    if part.rules_in_force:
        if refused := classic + _candidate_options(config):
            raise InputError(
                f"{refused[0]} cannot honour the rule {_named_rule(part)}: "
                "only the default search, with its annealing and fusion, knows the rules"
            )
        return on_routes(part)
    if classic and config.starts == "greedy":
        return Mesh
    if not classic and NearlyUnlimited.pay_on(part):
        return NearlyUnlimited
    if part.root is not None:
        return RootedTree
    if not classic and NearlyRooted.pay_on(part):
        return NearlyRooted
    if CentralTree.pay_on(part):
        return CentralTree
    hubs = TwoHops if np.median(part.limits) < 3 else Hubs
    return hubs if hubs.pay_on(part) else Mesh


def honouring(parts: Iterable[Part], config: Config) -> Config:
    """Without the options that `choose` would refuse, for a search that is already under way."""
    options = _candidate_options(config)
    if not options or all(is_steiner_tree(part) or not part.rules_in_force for part in parts):
        return config
    warnings.warn(
        f"the hop limit binds after all, and under rules {options[0]} cannot honour one; "
        "the search goes on without it",
        stacklevel=2,
    )
    return config.replace(**USUAL_CANDIDATES)


def on_routes(part: Part) -> Kind:
    """The most general strategy for the part."""
    is_tree = part.root is not None and is_forest(part)
    if part.rules_in_force:
        return RuledTree if is_tree else RuledMesh
    return RootedTree if is_tree else Mesh


def is_steiner_tree(part: Part) -> bool:
    """Whether the task is just to join terminals, and any nodes with prizes, by one tree."""
    if not part.unlimited or part.paths.max() > 1:
        return False
    if part.root is not None:  # a tree always pays for its root, and an empty design does not
        return part.site_cost is None or not part.site_cost[part.root] or not part.is_optional.all()
    is_one_group = (part.groups[part.terminals] == part.terminals[0]).all()
    return bool(is_one_group) and not part.is_optional.any() and part.virtual_root == NONE


def is_forest(part: Part) -> bool:
    """Whether some best design has no cycle, so that its routes follow from its edges."""
    if part.paths.max() > 1:
        return False
    return part.root is not None or (part.unlimited and part.virtual_root == NONE)


def has_idle_limits(part: Part) -> bool:
    """Whether the limits are twice what a quick Steiner tree needs, so that none should bind."""
    if part.unlimited or part.limit.min() < IDLE_LIMIT or part.paths.max() > 1:
        return False
    if part.root is None and part.virtual_root != NONE:
        return False
    return bool((tree_hops(part) <= part.limit // 2).all())


def _classic_options(config: Config) -> list[str]:
    """Those of the options that only the classic kernels can run."""
    is_classic = {
        "local_search": config.local_search in ("circular", "tabu"),
        "relinking": config.relinking not in ("fusion", "none"),
        "final_relinking": config.final_relinking and config.relinking == "none",
        "partial_search": bool(config.partial_search),
        "second_stage": config.second_stage == "tabu",
    }
    return [f"{name}={getattr(config, name)!r}" for name, holds in is_classic.items() if holds]


def _candidate_options(config: Config) -> list[str]:
    """Those that need the classic construction's list of candidates."""
    changed = (name for name, value in USUAL_CANDIDATES.items() if getattr(config, name) != value)
    return [f"{name}={getattr(config, name)!r}" for name in changed]


def _named_rule(part: Part) -> str:
    rules = part.rules_in_force
    return "prizes" if "prizes" in rules else rules[0]
