"""The best solutions on vectors, in parallel coordinates."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skerry.analysis.plots import logs, parallel, scales, style
from skerry.analysis.plots.configurations import Wanted, caption, choose, coverage
from skerry.analysis.plots.members import Members, joined, members_by_run
from skerry.analysis.plots.scales import Scale
from skerry.analysis.plots.variables import MOST_AXES, omission, shown_variables, space_of
from skerry.analysis.statistics.summaries import Row
from skerry.results import Result

ENOUGH_RUNS = 10  # Fewer lines say too little about where good solutions lie.
MOST_MEMBERS = 50


def best_solutions(result: Result, configurations: Wanted = None) -> Figure:
    """The best solution of each run, and with few runs their best final members too, coloured by value."""

    def fits(row: Row) -> bool:
        return bool(row.configuration.space) and row.configuration.objectives == 1

    rows = choose(result, configurations, fits, "on vectors with one objective", limit=4)
    figure, panels = style.new_panels(len(rows), "", "", 3.9 if len(rows) == 1 else 3.2, columns=1)
    notes = ["The axes span the search space. The marked line is the best of those shown."]
    for axes, (number, row) in zip(panels, rows.items(), strict=True):
        space, sign = space_of(row.configuration), row.configuration.sign
        shown = shown_variables(space)
        members, description = _best(result, number, row, list(shown))
        axis_scales, values = list(shown.values()), members.feasible_values
        colour = scales.of_values(style.axis_name("fitness", sign < 0), values)
        parallel.draw_axes(axes, axis_scales)
        parallel.draw_lines(axes, axis_scales, members.solutions, parallel.colours_of(colour, values, sign))
        parallel.add_colour_bar(axes, colour, sign)
        _mark_best(axes, axis_scales, members.solutions[0])
        best = "none is feasible" if members.violations[0] else f"best {scales.number_text(values[0], 6)}"
        axes.set_title(f"{caption(row, 70)}\n{description}; {best}", fontsize=10)
        notes.append(omission(space, shown))
        notes.append("Grey lines are infeasible or infinite." * (not np.isfinite(values).all()))
    return style.finish(figure, *dict.fromkeys(notes), coverage(result, rows))


def _best(result: Result, number: int, row: Row, columns: list[int]) -> tuple[Members, str]:
    """The solutions to show, best first and with these variables only, and what they are in words."""
    sign = row.configuration.sign

    def read(table: str, runs: int) -> list[Members]:
        each_run = itertools.islice(members_by_run(result, table, number), runs)
        narrow = (each._replace(solutions=each.solutions[:, columns]) for _, each in each_run)
        return [_distinct(each.ranked(sign)) for each in narrow]

    winners = read("runs", logs.MOST_RUNS)
    runs = (
        "the only run" if row.runs == 1 else f"{'the first ' * (len(winners) < row.runs)}{len(winners)} runs"
    )
    if row.runs >= ENOUGH_RUNS or not row.configuration.logs_populations:
        return joined(winners).ranked(sign), f"the best of each of {runs}"
    # A run's best solution need not have survived, and a good run must not crowd out the others.
    finals = read("populations", row.runs)
    own = [_distinct(joined(list(pair)).ranked(sign)) for pair in zip(winners, finals, strict=False)]
    members = joined([each.at(slice(MOST_MEMBERS // row.runs)) for each in own]).ranked(sign)
    return members, f"the best solution{'s' * (row.runs > 1)} and best final members of {runs}"


def _distinct(members: Members) -> Members:
    """The first few, without repetitions."""
    _, firsts = np.unique(members.solutions, axis=0, return_index=True)
    return members.at(np.sort(firsts)[:MOST_MEMBERS])


def _mark_best(axes: Axes, axis_scales: list[Scale], solution: np.ndarray) -> None:
    """With its values above the axes, where there is room."""
    (heights,) = parallel.places_of(axis_scales, solution[None])
    axes.plot(heights, "o-", color=style.PALETTE[1], linewidth=1.2, markersize=4, zorder=3)
    if len(axis_scales) <= MOST_AXES:
        top = axes.secondary_xaxis("top")
        texts = [scale.text(value) for scale, value in zip(axis_scales, solution, strict=True)]
        if len(texts) * max(map(len, texts)) > 75:  # They would touch, so every second one moves up a line.
            texts = [text + "\n" * (x % 2) for x, text in enumerate(texts)]
        top.set_xticks(range(len(texts)), texts, color=style.PALETTE[1], fontsize=9 if len(texts) <= 8 else 8)
        top.tick_params(length=0, pad=1)
        top.spines[:].set_visible(False)
