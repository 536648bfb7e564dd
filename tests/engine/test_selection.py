"""The candidate list and alpha. The compiled selector must follow the same formulas."""

import math
from collections import Counter
from random import Random

import numpy as np
import pytest

from grasp import Config
from grasp.engine.mechanisms.alpha import ReactiveAlpha, make_alpha
from grasp.engine.selection import CandidateList
from grasp_core.classic.selection import Selector

DRAWS = 20_000


@pytest.fixture(params=["generic", "compiled"])
def frequencies(request):
    def measure(rule, prices, intensities=None):
        rng, count = Random(1), len(prices)
        arrays = np.array(prices, float), np.array(intensities or [0] * count, float)
        selector = Selector(count, rule.alpha, rule.size, rule.rank_totals(count), rule.greed)
        if request.param == "compiled":
            picks = Counter(selector.pick(*arrays, rng.getrandbits(64)) for _ in range(DRAWS))
        else:
            picks = Counter(rule.choose(prices, intensities, rng.random) for _ in range(DRAWS))
        return [picks[i] / DRAWS for i in range(count)]

    return measure


def chances(*weights):
    return pytest.approx([weight / sum(weights) for weight in weights], abs=0.012)


@pytest.mark.parametrize(
    ("rule", "weights"),
    [
        (CandidateList(alpha=0), [0, 1, 0, 0]),
        (CandidateList(alpha=0.2), [1, 1, 0, 0]),
        (CandidateList(alpha=0.5), [1, 1, 0, 1]),
        (CandidateList(alpha=1), [1, 1, 1, 1]),
        (CandidateList(size=2), [1, 1, 0, 0]),
        (CandidateList(size=9), [1, 1, 1, 1]),
    ],
)
def test_the_list_by_value_and_by_cardinality(frequencies, rule, weights):
    assert frequencies(rule, [12, 10, 20, 15]) == chances(*weights)


@pytest.mark.parametrize(
    ("bias", "weight"),
    [
        ("random", lambda rank: 1),
        ("linear", lambda rank: 1 / rank),
        ("logarithmic", lambda rank: 1 / math.log(rank + 1)),
        ("exponential", lambda rank: math.exp(-rank)),
        ("polynomial", lambda rank: rank**-3),
    ],
)
def test_rank_bias(frequencies, bias, weight):
    rule = CandidateList(bias=bias, bias_order=3)
    assert frequencies(rule, [12, 10, 20, 15]) == chances(*map(weight, [2, 1, 4, 3]))


def test_tied_candidates_get_equal_chances(frequencies):
    assert frequencies(CandidateList(bias="linear"), [5, 9, 5]) == chances(0.75, 1 / 3, 0.75)
    assert frequencies(CandidateList(size=2), [1, 5, 5, 5]) == chances(3, 1, 1, 1)


def test_memory_weighs_cheapness_against_intensity(frequencies):
    found = frequencies(CandidateList(greed=2), [10, 15, 20], [0, 0, 1])
    assert found == chances(2 * 1, 2 * 0.55, 2 * 0.1 + 1)


def trained(costs, best, exponent=1):
    alpha, rng = ReactiveAlpha(range(len(costs)), len(costs), exponent), Random(1)
    tried = []
    for _ in costs:
        tried.append(alpha.select(rng))
        alpha.update(costs[tried[-1]], best)
    assert tried == list(range(len(costs)))
    picks = Counter(alpha.select(rng) for _ in range(DRAWS))
    return [picks[value] / DRAWS for value in tried]


def test_reactive_alpha_tries_each_value_then_follows_best_over_mean():
    assert trained([10, 20, 40], 10) == chances(1, 1 / 2, 1 / 4)
    assert trained([10, 20, 40], 10, exponent=2) == chances(1, 1 / 4, 1 / 16)


def test_reactive_alpha_on_maximised_zero_and_mixed_objectives():
    assert trained([-40, -20, -10], -40) == chances(1, 1 / 2, 1 / 4)
    assert trained([0, 0], 0) == chances(1, 1)
    assert trained([-5, 5], -5) == chances(1, 1 / 2)


def test_reactive_alpha_waits_for_its_period():
    alpha, rng = ReactiveAlpha([0, 1], period=10, exponent=1), Random(1)
    for done in range(10):
        assert alpha.weights == [1, 1], done
        alpha.update(10 + 10 * alpha.select(rng), 10)
    assert alpha.weights == [1, 0.5]


def test_fixed_and_random_alpha():
    rng = Random(1)
    assert make_alpha(Config(alpha=0.3)).select(rng) == 0.3
    drawn = Counter(int(4 * make_alpha(Config(alpha="random")).select(rng)) for _ in range(2000))
    assert [drawn[quarter] for quarter in range(4)] == pytest.approx([500] * 4, rel=0.15)
