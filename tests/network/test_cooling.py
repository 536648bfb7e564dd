import time
from random import Random

import pytest

from grasp.engine.protocols import GREEDY, Iteration
from grasp.network.samples import families
from grasp.network.strategies import cooling
from grasp.network.strategies.toolkit import Toolkit

from support import layout_of

DEMANDS = 100
SECOND_RUN = DEMANDS * cooling.FIRST_WORK * cooling.GROWTH
FULL = DEMANDS * cooling.FULL_WORK_OTHERWISE


@pytest.mark.parametrize(
    ("work_left", "expected"),
    [(None, SECOND_RUN), (10 * FULL, SECOND_RUN), (0.8 * FULL, 1.6 * FULL)],
    ids=["no deadline", "ample time", "scarce time"],
)
def test_scarce_time_goes_to_one_run(work_left, expected):
    tools = Toolkit(
        layout_of(families.literature(30, DEMANDS, 1, hops=3)), "compiled", bytearray(1)
    )
    tools.seconds_per_work = 1.0  # so slow that the test's own time does not count
    deadline = work_left and time.monotonic() + work_left
    turn = Iteration(Random(1), False, 1, GREEDY, print, deadline)
    assert cooling.effort(tools, turn).work == pytest.approx(expected, rel=1e-3)
