"""Solve a small built-in network of cities."""

from __future__ import annotations

import argparse

from grasp.cli import reporting
from grasp.network.samples.demo import demo_instance
from grasp.solving.solve import solve

configure = reporting.add


def run(options: argparse.Namespace) -> int:
    instance = demo_instance()
    reporting.check(options, instance)
    return reporting.deliver(options, instance, solve(instance, seed=1))
