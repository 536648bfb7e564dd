import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from grasp import Design, InputError, Result, plot
from grasp.engine.result import Improvement
from grasp.plot.canvas import save
from grasp.plot.layout import arrange

STAR = Design(
    [("hub", leaf, 2) for leaf in "abcd"],
    {("a", leaf): ["a", "hub", leaf] for leaf in "bcd"},
    [("d", "hub")],
    {"hub": (0, 0), "a": (1, 0), "b": (0, 1), "c": (-1, 0), "d": (0, -1), "spare": (2, 2)},
)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def run(*history, seconds=10):
    steps = tuple(Improvement(moment, 1, cost) for moment, cost in history)
    return Result(steps[-1].cost, STAR, "time_limit", 5, seconds, 1, steps)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_design_shows_loads_hubs_and_built_links_in_place(ax):
    assert plot.design(run((1, 8)), ax) is ax
    links, built = (c for c in ax.collections if isinstance(c, LineCollection))
    assert links.get_array().tolist() == [1, 1, 1, 3]
    assert links.get_segments()[-1].tolist() == [[0, 0], [1, 0]]
    assert links.get_linewidths()[-1] > links.get_linewidths()[0]
    assert [segment.tolist() for segment in built.get_segments()] == [[[0, 0], [0, -1]]]
    assert legend(ax) == ["node", "hub", "built already", "not used"]
    assert [text.get_text() for text in ax.texts if text.get_fontweight() == "bold"] == ["hub"]
    assert ax.get_title() == "Cost 8: 4 links, 3 routes"


def test_a_large_design_names_only_its_hubs(ax):
    plot.design(Design([(0, 1, 1), *((v % 2, v, 1) for v in range(2, 100))], {}), ax)
    assert [text.get_text() for text in ax.texts] == ["0", "1"]


def test_a_node_with_no_place_is_marked(ax):
    plot.design(replace(STAR, coordinates={k: STAR.coordinates[k] for k in "abcd"}), ax)
    assert "place unknown" in legend(ax)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "design",
    [
        Design([], {}),
        Design([], {(1, 1): [1]}),
        Design([(1, 2, 0), (3, 4, 0)], {}),
        Design([(1, 2, 1)], {}, coordinates={1: (5, 90), 2: (5, 90)}, geographic=True),
        Design([(r"$\nosuch{$", "<b>\0", 1)], {}),
    ],
)
def test_odd_designs_are_drawn(tmp_path, design):
    save(lambda ax: plot.design(design, ax), tmp_path / "d.svg")
    assert b"<b>" not in (tmp_path / "d.svg").read_bytes()


@pytest.mark.parametrize("size", [60, 700])
def test_the_layout_repeats_and_keeps_nodes_by_their_hub(size):
    ends = np.array([(0, 1), (1, 2), *((v % 3, v) for v in range(3, size))])
    points = arrange(size, ends)
    assert (points == arrange(size, ends)).all()
    nearest_hub = np.linalg.norm(points[:, None] - points[:3], axis=2).argmin(axis=1)
    assert (nearest_hub == np.arange(size) % 3).all()
    assert len(np.unique(points.round(2), axis=0)) == size


def test_convergence_runs_to_the_end_of_the_search(ax):
    plot.convergence(run((1, 9), (4, 7)), ax)
    assert ax.lines[0].get_xydata().tolist() == [[1, 9], [4, 7], [10, 7]]


def test_several_runs_give_their_median_once_all_have_a_solution(ax):
    plot.convergence({"_a": [run((1, 9), (4, 3)), run((2, 8)), run((1, 20), (6, 5))]}, ax)
    assert ax.lines[0].get_xydata().tolist() == [[2, 9], [4, 8], [6, 5], [10, 5]]
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (3, 20)
    assert legend(ax) == ["_a: 5 (median of 3)"]


def test_a_sweep_says_what_each_hop_saves(ax):
    plot.sweep({None: run((1, 75)), 3: run((1, 75)), 2: run((1, 100)), 1: None}, ax)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1", "2", "3", "none"]
    notes = [text.get_text().strip() for text in ax.texts]
    assert notes == ["infeasible", "100", "75\nsaves 25.0%", "75\nsaves nothing"]


def test_runs_that_miss_the_target_are_counted(ax):
    plot.time_to_target({"a": [2, None, 1, None], "b": [None], "c": [3.0]}, ax)
    assert [line.get_ydata().tolist() for line in ax.lines] == [
        [0, 25, 50, 50],
        [0, 0],
        [0, 100, 100],
    ]
    assert legend(ax) == ["a (2 of 4 missed)", "b (1 of 1 missed)", "c (0 of 1 missed)"]


@pytest.mark.parametrize("draw", [plot.design, plot.convergence, plot.sweep, plot.time_to_target])
@pytest.mark.parametrize("data", [None, {}, {"a": []}, {"a": ["x"]}])
def test_wrong_data_is_refused(ax, draw, data):
    with pytest.raises(InputError):
        draw(data, ax)


def test_saving_leaves_pyplot_alone_and_no_axes_makes_a_figure(tmp_path):
    script = (
        "import sys, matplotlib, grasp, grasp.plot.canvas;"
        "design = grasp.Design([(1, 2, 3)], {});"
        "grasp.plot.canvas.save(lambda ax: grasp.plot.design(design, ax), sys.argv[1]);"
        "assert 'matplotlib.pyplot' not in sys.modules;"
        "matplotlib.use('agg'); assert grasp.plot.design(design).figure.number == 1"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "d.png"], check=True)
