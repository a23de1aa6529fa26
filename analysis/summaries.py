"""A result at a glance: one row per configuration."""

import math
from dataclasses import dataclass

from skerry.analysis.estimates import Estimate, mean, quantile, success_rate
from skerry.analysis.samples import by_configuration
from skerry.results import Result
from skerry.results.export import number
from skerry.results.header import Configuration


@dataclass(frozen=True)
class Row:
    """The statistics of a configuration's finished runs. Times are in generations."""

    configuration: Configuration
    runs: int
    success: Estimate
    mean: Estimate
    median: Estimate
    best_fitness: float


@dataclass(frozen=True, repr=False)
class Summary:
    """Its text is the table that `skerry summary` prints."""

    rows: list[Row]
    planned_runs: int

    def cells(self) -> list[list[str]]:
        """The table, with its heading as the first line."""
        labels = list(self.rows[0].configuration.labels) if self.rows else []
        lines = [[*labels, "runs", "success", "mean generations", "median generations", "best fitness"]]
        for row in self.rows:
            times = [_rate(row.success), _time(row.mean), _time(row.median)]
            if row.configuration.settings["stop.goal"] == "none":
                times = ["no goal", _amount(row.mean.value), _amount(row.median.value)]
            best = "" if math.isnan(row.best_fitness) else str(number(row.best_fitness))
            if (limit := row.configuration.worst_feasible) is not None:
                best += " (feasible)" if row.best_fitness <= limit else " (infeasible)"
            lines.append([*map(_label, row.configuration.labels.values()), str(row.runs), *times, best])
        return lines

    def notes(self) -> list[str]:
        notes = ["In brackets: 95% confidence intervals."]
        if any(row.mean.at_least and row.configuration.settings["stop.goal"] != "none" for row in self.rows):
            notes.append("> marks a lower bound: runs were cut off by the budget before they met the goal.")
        if (finished := sum(row.runs for row in self.rows)) < self.planned_runs:
            notes.append(f"Incomplete: {finished:,} of {self.planned_runs:,} runs. Short runs finish first.")
        return notes

    def __repr__(self) -> str:
        return "\n".join([*aligned(self.cells()), "", *self.notes()])


def summary(result: Result) -> Summary:
    """The success rate and running time of each configuration."""
    rows = []
    for configuration, runs in by_configuration(result):
        times, success, fitness = runs["generations"], runs["success"], runs["best_fitness"]
        best = float(fitness.min() if configuration.minimize else fitness.max())
        rows.append(
            Row(
                configuration,
                len(runs),
                success_rate(success),
                mean(times, success),
                quantile(times, success),
                best,
            )
        )
    return Summary(rows, result.planned_runs)


def aligned(cells: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def _label(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if text.isprintable() else repr(text)


def _rate(rate: Estimate) -> str:
    def percent(share: float) -> str:
        digits = 1  # More where rounding would turn a few runs into none, or all but a few into all.
        while 0 < share < 1 and round(100 * share, digits) in (0, 100):
            digits += 1
        return f"{round(100 * share, digits):.10g}"

    return f"{percent(rate.value)}% [{percent(rate.low)}, {percent(rate.high)}]"


def _time(time: Estimate) -> str:
    if time.at_least:
        return f"> {_amount(time.value)}"
    if math.isinf(time.low):
        return _amount(time.value)
    return f"{_amount(time.value)} [{_amount(time.low)}, {_amount(time.high)}]"


def _amount(value: float) -> str:
    if math.isinf(value):
        return "∞"
    return f"{value:.1f}".removesuffix(".0") if value < 10_000 else f"{value:.0f}"
