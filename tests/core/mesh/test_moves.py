"""Each move on routes is in use, and gains by itself on a greedy design."""

from random import Random

import pytest

import grasp
from grasp.network.prepare.part import NOTHING
from grasp.network.samples.families import planar
from grasp.network.strategies.mesh import Mesh
from grasp.network.strategies.ruled import RuledMesh

from support import grid, part_of


def gateways():
    costs = dict.fromkeys(range(0, 144, 5), 150)
    return grasp.Instance(grid(12, 1), hops=5, gateways=list(costs), site_costs=costs)


def prizes():
    """No site pays for the long link to its village alone."""
    edges = [(0, v, 1) for v in range(1, 5)] + [(0, 9, 50)] + [(9, v, 1) for v in range(10, 16)]
    return grasp.Instance(edges, root=0, hops=2, prizes=dict.fromkeys([1, 2, *range(10, 16)], 20))


@pytest.mark.parametrize(
    ("move", "make"),
    [
        ("close", lambda: planar(40, 100, 1, hops=3)),
        ("clear", lambda: planar(40, 100, 1, hops=3)),
        ("shift", lambda: planar(40, 100, 1, hops=3)),
        ("open", lambda: planar(40, 100, 1, hops=3)),
        ("open", lambda: planar(40, 100, 1, hops=2)),
        ("gateway", gateways),
        ("take_in", prizes),
    ],
)
def test_a_move_gains_alone(move, make):
    part = part_of(make())
    kind = RuledMesh if part.rules_in_force else Mesh
    strategy = kind(part, grasp.Config(), "compiled", bytearray(1))
    routes, annealer = strategy.along(NOTHING, Random(1)), strategy.annealer
    assert annealer.mix.get(move, 1 - sum(annealer.mix.values())) > 0
    annealer.mix = {name: name == move for name in annealer.mix}
    annealer.load(routes, 1, strategy.typical(routes.edges))
    annealer.run(1e-6, 2_000_000)
    assert annealer.best().cost < routes.cost
