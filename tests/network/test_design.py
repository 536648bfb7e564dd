import pickle
from dataclasses import replace

import numpy as np

from grasp import Instance
from grasp.network.instance import network_of

from designs import PLANNED, planned_instance


def test_sparse_candidates_are_kept_but_not_compared():
    links = network_of(planned_instance()).links
    design = replace(PLANNED, candidates=links)
    assert design.candidates is links
    assert pickle.loads(pickle.dumps(design)) == design == PLANNED


def test_dense_or_unplaced_candidates_do_not_weigh_on_a_design():
    points = np.random.default_rng(1).random((100, 2))
    complete = Instance.from_coordinates(points, root=0)
    for instance in (
        complete,
        Instance.from_coordinates(points[:5], root=0),
        Instance(complete.edges[:3000], root=0, coordinates=dict(enumerate(points))),
        planned_instance(coordinates=None, geographic=False),
    ):
        assert replace(PLANNED, candidates=network_of(instance).links).candidates is None
