"""The calls that failed, by cause, over the generations."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from skerry.analysis.plots import style
from skerry.analysis.plots.calls import showing
from skerry.analysis.plots.configurations import Wanted, spaced
from skerry.results import Result
from skerry.results.configuration import Configuration
from skerry.results.layout import STATUSES

MOST_BARS = 64
MOST_PANELS = 4
HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----")
MEANINGS = {
    "nan": "the value was not a number",
    "invalid": "the answer had the wrong form",
    "crash": "the process died",
    "exit": "the program ended with an error",
}
NEED = "calls that failed"


class Tally:
    """The calls of each status, in bins of whole generations that widen as needed."""

    def __init__(self) -> None:
        self.counts, self.width, self.last = np.zeros((MOST_BARS, len(STATUSES)), int), 1, 0

    def reach(self, generation: int) -> None:
        self.last = max(self.last, generation)
        while self.last >= self.width * MOST_BARS:
            pairs = self.counts[::2] + self.counts[1::2]
            self.counts, self.width = np.vstack([pairs, 0 * pairs]), 2 * self.width

    def add(self, rows: np.ndarray) -> None:
        self.reach(int(rows["generation"].max()))
        cells = rows["generation"] // self.width * len(STATUSES) + rows["status"]
        self.counts += np.bincount(cells, minlength=self.counts.size).reshape(self.counts.shape)

    @property
    def failures(self) -> int:
        return int(self.counts[:, 1:].sum())


def failed_calls(result: Result, configurations: Wanted = None) -> Figure:
    """The share of the calls that failed, or their number where the others were not logged."""
    numbers = showing.fitting(result, configurations, lambda each: each.makes_calls, NEED)
    tallies = defaultdict[int, Tally](Tally)
    for number, piece in showing.calls_of(result, numbers):
        tallies[number].add(piece.rows)
    failing = [number for number in numbers if number in tallies and tallies[number].failures]
    showing.require(result, failing, NEED)
    shown = spaced(failing, MOST_PANELS) if configurations is None else failing
    figure, panels = style.new_panels(
        len(shown), "generation", "", 3.2 if len(shown) == 1 else 2.3, columns=1
    )
    for axes, number in zip(panels, shown, strict=True):
        for batch in result.batches(["runs"], number):  # The stored calls may end long before the runs.
            tallies[number].reach(int(batch.tables["runs"]["generations"].max()))
        _draw(axes, result.configurations[number], tallies[number])
    totals = np.sum([tallies[number].counts.sum(axis=0) for number in shown], axis=0)
    handles = [
        Patch(label=f"{STATUSES[status]} ({totals[status]:,})", **_look(status))
        for status in range(len(STATUSES) - 1, 0, -1)
        if totals[status]
    ]
    figure.legend(handles=handles, title="cause", loc="outside right upper", frameon=False, fontsize=9)
    others = len(failing) - len(shown)
    return style.finish(
        figure,
        "A bar counts the calls of all islands and runs.",
        *(f'"{cause}" means that {MEANINGS[cause]}.' for cause in MEANINGS if totals[STATUSES.index(cause)]),
        showing.coverage(result, shown),
        f"Calls failed in {others:,} of the others too." * (others > 0),
        "No call failed in the others."
        * (len(failing) == len(shown) < len(numbers) == len(result.configurations)),
    )


def _draw(axes: Axes, configuration: Configuration, tally: Tally) -> None:
    counts = tally.counts[: tally.last // tally.width + 1]
    text = f"{showing.counted(tally.failures, 'call')} failed"
    if configuration.logs_calls:
        heights, total = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), int(counts.sum())
        share = showing.percentage(tally.failures / total)
        text = f"{tally.failures:,} of {showing.counted(total, 'call')} failed ({share})"
        axes.set_ylabel("share of calls that failed")
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    else:
        heights = counts
        axes.set_ylabel("failed calls")
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    lefts, bottoms = (
        tally.width * np.arange(len(counts)) - 0.5,
        heights[:, 1:].cumsum(axis=1) - heights[:, 1:],
    )
    for status in range(1, len(STATUSES)):
        if (own := counts[:, status] > 0).any():
            height, bottom = heights[own, status], bottoms[own, status - 1]
            axes.bar(
                lefts[own], height, tally.width, bottom, align="edge", gid=STATUSES[status], **_look(status)
            )
    text += f"; a bar spans {tally.width:,} generations" * (tally.width > 1)
    axes.set_title(showing.title(configuration, text), fontsize=10)
    axes.set_xlim(-0.5, max(lefts[-1] + tally.width, 1.5))
    axes.set_ylim(0, 1.05 * heights[:, 1:].sum(axis=1).max())
    axes.grid(axis="y", color="#e8e8e8")
    style.count_generations(axes)


def _look(status: int) -> dict[str, Any]:
    """A cause looks the same in every figure, and differs from the others in print too."""
    colour, hatch = style.PALETTE[status - 1], HATCHES[(status - 1) % len(HATCHES)]
    return {"facecolor": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
