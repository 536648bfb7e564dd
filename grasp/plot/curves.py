"""Charts of searches: cost over time, cost by hop limit, and time to a target."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from grasp.engine.result import Improvement, Result
from grasp.errors import InputError
from grasp.plot.canvas import amount, axes, counted, legend, printable
from grasp_core.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LOG_SCALE_RATIO = 50
"""Time gets a logarithmic axis once its last moment is this many times its first."""


def convergence(
    runs: Result[Any] | Mapping[str, Sequence[Result[Any]]], ax: Axes | None = None
) -> Axes:
    """Draw the best cost over time, of one result or of several runs under each name.

    Several runs give their median, in a band from the best to the worst, from the moment when
    all have a solution.
    """
    groups = {"": [runs]} if isinstance(runs, Result) else runs
    _check_groups(groups, Result, "a result, or a dict of names to lists of results")
    ax = axes(ax)
    lines, names, moments = [], [], []
    for name, results in groups.items():
        times, costs = _costs_over_time(results)
        median = np.median(costs, axis=0)
        (line,) = ax.step(times, median, where="post", marker="o", markevery=[-1], markersize=4)
        if len(results) > 1:
            low, high, colour = costs.min(axis=0), costs.max(axis=0), line.get_color()
            ax.fill_between(times, low, high, step="post", color=colour, alpha=0.18, linewidth=0)
        lines.append(line)
        median_of = f" (median of {len(results)})" if len(results) > 1 else ""
        names.append(f"{printable(name)}: {amount(median[-1])}{median_of}")
        moments += [times[0], times[-1]]
    if isinstance(runs, Result):
        ax.set_title(f"Cost {amount(runs.cost)} after {counted(runs.iterations, 'iteration')}")
    else:
        legend(ax, lines, names, loc="best")
    _scale_time(ax, moments)
    _style(ax, "seconds", "best cost")
    return ax


def sweep(results: Mapping[int | None, Result[Any] | None], ax: Axes | None = None) -> Axes:
    """Draw the cost at each hop limit, and what each step saves.

    The key None is no limit, and the value None an infeasible limit.
    """
    if (
        not isinstance(results, Mapping)
        or not results
        or not all(
            isinstance(limit, int | np.integer | None) and isinstance(result, Result | None)
            for limit, result in results.items()
        )
    ):
        raise InputError("expected a dict of hop limits to results")
    ax = axes(ax)
    limits = sorted(results, key=lambda limit: math.inf if limit is None else limit)
    size = 10 if len(limits) <= 7 else 7
    before = None
    for place, limit in enumerate(limits):
        result = results[limit]
        if result is None:
            ax.text(place, 0, " infeasible", rotation=90, ha="center", va="bottom", color="0.4")
            continue
        ax.bar(place, result.cost, 0.65, color="C0")
        note = amount(result.cost)
        if before is not None:
            saved = max(before - result.cost, 0)
            ax.bar(place, saved, 0.65, bottom=result.cost, color="C2", alpha=0.25)
            note += f"\n{_change(before, result.cost)}"
        top = max(result.cost, before or 0)
        ax.annotate(
            note,
            (place, top),
            (0, 3),
            textcoords="offset points",
            ha="center",
            va="bottom",
            size=size,
        )
        before = result.cost
    ax.set_xticks(range(len(limits)), ["none" if k is None else str(k) for k in limits])
    ax.set_xlim(-0.6, len(limits) - 0.4)
    ax.set_ylim(0, 1.15 * max((r.cost for r in results.values() if r is not None), default=0) or 1)
    ax.set_title("What each further hop saves")
    _style(ax, "hop limit", "cost")
    ax.grid(False, axis="x")
    return ax


def time_to_target(times: Mapping[str, Sequence[float | None]], ax: Axes | None = None) -> Axes:
    """Draw the share of runs that had reached the target by each moment.

    None is a run that missed. It counts, so that its curve stays below 100%.
    """
    _check_groups(times, float | int | np.number | None, "a dict of names to lists of seconds")
    ax = axes(ax)
    reached = {
        name: sorted(t for t in runs if t is not None and math.isfinite(t))
        for name, runs in times.items()
    }
    moments = [moment for hits in reached.values() for moment in hits]
    last = 1.1 * max(moments, default=0) or 1
    lines, names = [], []
    for name, hits in reached.items():
        total = len(times[name])
        seconds = [hits[0] if hits else min(moments, default=0), *hits, last]
        shares = 100 * np.array([*range(len(hits) + 1), len(hits)]) / total
        lines += ax.step(seconds, shares, where="post")
        names.append(f"{printable(name)} ({total - len(hits)} of {total} missed)")
    legend(ax, lines, names, loc="best")
    ax.set_ylim(-2, 102)
    _scale_time(ax, moments)
    _style(ax, "seconds", "runs that reached the target (%)")
    return ax


def _costs_over_time(results: Sequence[Result[Any]]) -> tuple[Floats, Floats]:
    """The moments at which any run changed or ended, and a row of costs at them for each run."""
    histories = [
        np.array(run.history or [Improvement(run.seconds, run.iterations, run.cost)], np.float64)
        for run in results
    ]
    ends = [run.seconds for run in results]
    times = np.unique(np.concatenate([ends, *(history[:, 0] for history in histories)]))
    times = times[times >= max(history[0, 0] for history in histories)]
    costs = [h[np.searchsorted(h[:, 0], times, side="right") - 1, 2] for h in histories]
    return times, np.array(costs)


def _change(before: float, after: float) -> str:
    if after < before:
        return f"saves {(before - after) / before:.1%}"
    return "saves nothing" if after == before else f"{amount(after - before)} more"


def _check_groups(groups: object, kind: Any, expected: str) -> None:
    if not isinstance(groups, Mapping) or not groups:
        raise InputError(f"expected {expected}")
    for name, runs in groups.items():
        is_list = isinstance(runs, Sequence | np.ndarray) and len(runs) > 0
        if not is_list or not all(isinstance(run, kind) for run in runs):
            raise InputError(f"expected {expected}; {name!r} has {runs!r:.80}")


def _scale_time(ax: Axes, moments: Sequence[float]) -> None:
    if moments and 0 < LOG_SCALE_RATIO * min(moments) < max(moments):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    else:
        ax.set_xlim(left=0)


def _style(ax: Axes, across: str, up: str) -> None:
    ax.set(xlabel=across, ylabel=up, axisbelow=True)
    ax.grid(color="0.92")
    ax.spines[["top", "right"]].set_visible(False)
