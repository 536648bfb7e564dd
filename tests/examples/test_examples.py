import json
import subprocess
import sys
from itertools import combinations, product
from random import Random

import pytest

import grasp
from grasp.examples import max_cut, set_cover


@pytest.mark.parametrize("seed", range(10))
def test_set_cover_matches_brute_force(seed):
    rng = Random(seed)
    costs = [rng.randint(1, 9) for _ in range(11)]
    rows = [rng.sample(range(11), rng.randint(2, 4)) for _ in range(14)]
    subsets = (set(chosen) for size in range(12) for chosen in combinations(range(11), size))
    covers = [chosen for chosen in subsets if all(chosen.intersection(row) for row in rows)]
    result = grasp.solve(set_cover.SetCover(costs, rows), set_cover.CONFIG, seed=seed)
    assert result.solution in covers
    assert result.cost == min(sum(costs[column] for column in cover) for cover in covers)


@pytest.mark.parametrize("seed", range(10))
def test_max_cut_matches_brute_force(seed):
    rng = Random(seed)
    edges = [(rng.randrange(10), rng.randrange(10), rng.randint(-3, 9)) for _ in range(30)]

    def weight(side):
        return sum(w for u, v, w in edges if side[u] != side[v])

    result = grasp.solve(max_cut.MaxCut(10, edges), max_cut.CONFIG, seed=seed, iterations=10)
    assert result.cost == weight(dict(result.solution))
    assert result.cost == max(map(weight, product([0, 1], repeat=10)))


@pytest.mark.parametrize(
    ("name", "text", "cost", "solutions"),
    [
        ("set_cover", "3 3\n2 5 2\n2 1 2\n2 1 2\n2 2 3\n", 4, [[1, 3]]),
        ("max_cut", "3 3\n1 2 1\n2 3 1.5\n1 3 -1\n", 2.5, [[2], [1, 3]]),
    ],
)
def test_the_commands(tmp_path, name, text, cost, solutions):
    (tmp_path / "file").write_text(text)
    command = [sys.executable, "-m", f"grasp.examples.{name}", tmp_path / "file"]
    report = json.loads(subprocess.check_output([*command, "--time-limit", "0.1", "--json"]))
    assert report["cost"] == cost
    assert report["solution"] in solutions


@pytest.mark.parametrize(
    ("example", "text", "message"),
    [
        (set_cover, "1 2\n1 1\n1 3", "line 3: expected a column from 1 to 2"),
        (set_cover, "1 2\n1 1\n0", "line 3: expected a row's count from 1"),
        (max_cut, "2 2\n1 2 1\n", "line 2: expected a node .* end of the file"),
        (max_cut, "2 1\n1 2 nan\n", "line 2: expected a weight"),
        (max_cut, "2 1\n1 1.5 1\n", "must be whole"),
        (max_cut, "2 1\n1 2 1\n1 2 1\n", "line 3: expected the end"),
    ],
)
def test_a_bad_file_gets_its_line(tmp_path, example, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(grasp.InputError, match=message):
        example.read(tmp_path / "file")
