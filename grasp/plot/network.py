"""A picture of a design."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from grasp.engine.result import Result
from grasp.errors import InputError, require
from grasp.network.model.design import Design, links_of, nodes_of
from grasp.plot import layout
from grasp.plot.canvas import LITERAL, amount, axes, counted, legend, printable
from grasp_core.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

NAME_ALL_UP_TO = 40
NAMED_HUBS = 15
LOAD_COLOURS = ["#9dbfdc", "#3b82bd", "#0b2a5b"]
NODE, HUB, BUILT, UNUSED = "#39434d", "#e8590c", "#2f9e44", "#c5cad0"

Key = dict[str, "Artist"]
"""What the legend shows, by name."""


@dataclass(frozen=True)
class _Scene:
    """A design's nodes by number, each with a place. `guessed` marks those put on a map blind."""

    labels: list[Hashable]
    ends: layout.Ends
    points: Floats
    guessed: NDArray[np.bool_]
    on_map: bool

    @property
    def degree(self) -> NDArray[np.intp]:
        return np.bincount(self.ends.ravel(), minlength=len(self.labels))

    @property
    def hubs(self) -> NDArray[np.bool_]:
        """The nodes with far more links than most."""
        degree = self.degree
        floor = 3 if len(degree) <= NAME_ALL_UP_TO else 6
        mean = degree.sum() / max(len(degree), 1)
        return np.asarray(degree >= max(floor, 2 * mean, degree.max(initial=0) / 10))

    @property
    def scale(self) -> float:
        """Marks shrink as the picture fills."""
        return float(np.clip(math.sqrt(30 / max(len(self.labels), 1)), 0.12, 1))


def design(design: Design | Result[Design], ax: Axes | None = None) -> Axes:
    """Draw a design on its coordinates, or laid out by its links if it has none.

    Links that carry more routes are darker and wider, and built ones are edged in green. Hubs are
    orange. Every node is named in a small design, and the main hubs in a large one.
    """
    shown = design.solution if isinstance(design, Result) else design
    if not isinstance(shown, Design):
        raise InputError(f"expected a design or a network's result, not {type(shown).__name__}")
    ax, scene = axes(ax), _scene(shown)
    key = _draw_nodes(ax, scene) | _draw_links(ax, scene, shown)
    if scene.on_map:
        key |= _draw_unused(ax, scene, shown)
    _draw_names(ax, scene)
    _frame(ax, scene, shown)
    if key:
        legend(
            ax, list(key.values()), list(key), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4
        )
    return ax


def _scene(design: Design) -> _Scene:
    labels = nodes_of(design)
    numbers = {label: number for number, label in enumerate(labels)}
    ends = np.array([(numbers[u], numbers[v]) for u, v, _ in design.edges], np.intp).reshape(-1, 2)
    given = [design.coordinates.get(label, (math.nan, math.nan)) for label in labels]
    points = np.array(given, np.float64).reshape(-1, 2)
    unknown = np.isnan(points[:, 0])
    if 2 * unknown.sum() > len(labels):
        return _Scene(
            labels, ends, layout.arrange(len(labels), ends), np.zeros_like(unknown), False
        )
    return _Scene(labels, ends, layout.fill_in(points, ends), unknown, True)


def _draw_links(ax: Axes, scene: _Scene, design: Design) -> Key:
    links = links_of(design)
    if not links:
        return {}
    matplotlib = require("matplotlib", "plot")
    lines = require("matplotlib.collections", "plot").LineCollection
    loads = np.array([link.load for link in links])
    order = np.argsort(loads, kind="stable")  # the busiest on top
    loads, segments = loads[order], scene.points[scene.ends[order]]
    heaviest = max(loads.max(), 2)
    widths = 1.2 * scene.scale + _boldness(segments, loads / heaviest) * loads / heaviest

    drawn = lines(
        segments,
        array=loads,
        linewidths=widths,
        capstyle="round",
        cmap=matplotlib.colors.LinearSegmentedColormap.from_list("load", LOAD_COLOURS),
        clim=(min(loads.min(), 1), heaviest),
        zorder=2,
    )
    ax.add_collection(drawn)
    ticks = matplotlib.ticker.MaxNLocator(5, integer=True)
    bar = ax.figure.colorbar(drawn, ax=ax, shrink=0.45, aspect=22, pad=0.02, ticks=ticks)
    bar.set_label("routes on the link")
    bar.ax.spines[:].set_visible(False)

    built = np.array([link.built for link in links])[order]
    if not built.any():
        return {}
    edging = lines(
        segments[built], colors=BUILT, linewidths=widths[built] + 4, alpha=0.55, zorder=1
    )
    ax.add_collection(edging)
    return {"built already": edging}


def _boldness(segments: Floats, shares: Floats) -> float:
    """The extra width of the busiest link: less where long, busy links would merge into a blot."""
    extent = np.ptp(segments.reshape(-1, 2), axis=0).max() or 1
    ink = np.linalg.norm(segments[:, 0] - segments[:, 1], axis=1) @ shares / extent
    return float(4 / max(1, ink / 8))


def _draw_nodes(ax: Axes, scene: _Scene) -> Key:
    hubs, degree = scene.hubs, scene.degree
    small = 45 * scene.scale**1.3
    sizes = np.where(hubs, 50 + 130 * degree / degree.max(initial=1), small)
    x, y = scene.points.T
    groups: dict[str, tuple[NDArray[np.bool_], dict[str, Any]]] = {
        "node": (~hubs & ~scene.guessed, {"c": NODE, "linewidths": 0}),
        "place unknown": (scene.guessed, {"c": "white", "edgecolors": NODE}),
        "hub": (hubs & ~scene.guessed, {"c": HUB, "edgecolors": "white"}),
    }
    return {
        name: ax.scatter(x[chosen], y[chosen], sizes[chosen], zorder=3, **style)
        for name, (chosen, style) in groups.items()
        if chosen.any()
    }


def _draw_unused(ax: Axes, scene: _Scene, design: Design) -> Key:
    used = set(scene.labels)
    places = [place for label, place in design.coordinates.items() if label not in used]
    if not places:
        return {}
    x, y = zip(*places, strict=True)
    size = float(np.clip(1500 / len(places), 3, 20))
    return {"not used": ax.scatter(x, y, size, UNUSED, linewidths=0, zorder=0)}


def _draw_names(ax: Axes, scene: _Scene) -> None:
    hubs, busiest = scene.hubs, np.argsort(-scene.degree, kind="stable")
    named = busiest if len(busiest) <= NAME_ALL_UP_TO else busiest[hubs[busiest]][:NAMED_HUBS]
    for node in named:
        dx, dy = _free_direction(scene, node)
        gap = 9 if hubs[node] else 6
        ax.annotate(
            printable(scene.labels[node], 24),
            tuple(scene.points[node]),
            xytext=(gap * dx, gap * dy),
            textcoords="offset points",
            ha="left" if dx > 0.4 else "right" if dx < -0.4 else "center",
            va="bottom" if dy > 0.4 else "top" if dy < -0.4 else "center",
            fontsize=9,
            fontweight="bold" if hubs[node] else "normal",
            bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.8},
            zorder=4,
            **LITERAL,
        )


def _free_direction(scene: _Scene, node: int) -> tuple[float, float]:
    """The middle of the widest angle between a node's links, where its name hides least."""
    at_node = scene.ends[(scene.ends == node).any(axis=1)]
    dx, dy = (scene.points[at_node[at_node != node]] - scene.points[node]).T
    if not len(dx):
        return 0, 1
    angles = np.sort(np.arctan2(dy, dx))
    gaps = np.diff(angles, append=angles[0] + math.tau)
    middle = angles[gaps.argmax()] + gaps.max() / 2
    return math.cos(middle), math.sin(middle)


def _frame(ax: Axes, scene: _Scene, design: Design) -> None:
    aspect = 1.0
    if scene.on_map and design.geographic and scene.labels:
        # A degree of longitude narrows towards the poles.
        latitude = (scene.points[:, 1].min() + scene.points[:, 1].max()) / 2
        aspect = 1 / max(math.cos(math.radians(latitude)), 0.2)
    ax.set_aspect(aspect, adjustable="datalim")
    ax.margins(0.1 if len(scene.labels) <= NAME_ALL_UP_TO else 0.03)
    ax.set_axis_off()
    sizes = f"{counted(len(design.edges), 'link')}, {counted(len(design.routes), 'route')}"
    ax.set_title(f"Cost {amount(design.cost)}: {sizes}")
