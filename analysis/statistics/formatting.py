"""Numbers, labels and tables as text."""

import math
from collections.abc import Container

from skerry.analysis.statistics.estimates import Estimate
from skerry.results.configuration import Configuration, Labels
from skerry.results.csv_text import spelled

HUGE = 1e9  # From here on, an amount is written with its exponent.


def aligned(cells: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def label(value: object) -> str:
    return text if (text := spelled(value)).isprintable() else repr(text)


def labelled(labels: Labels) -> str:
    return ", ".join(f"{label(key)} = {label(value)}" for key, value in labels.items())


def name_of(configuration: Configuration, without: Container[str] = ()) -> str:
    """Its labels, or its algorithm and problem if it has none."""
    settings = configuration.settings
    problem = settings["problem.name"]
    if problem == "python" and configuration.space:
        problem = str(settings["problem.function"]).rpartition(":")[2]
    default = f"{settings.get('algorithm.name', 'islands')} on {problem}"
    return short_labels(configuration.labels_without(without)) or default


def short_labels(labels: Labels) -> str:
    return ", ".join(_short_label(key, value) for key, value in labels.items())


def _short_label(key: str, value: object) -> str:
    if key == "variant" or (isinstance(value, str) and value[:2].isalpha() and "(" not in value):
        return str(value)  # A name speaks for itself, unlike a number or a formula.
    word = key.removeprefix("problem.space.") if key.startswith("problem.space.") else key.rpartition(".")[2]
    return f"{'islands' if key == 'islands.count' else word} = {spelled(value)}"


def rate(share: Estimate) -> str:
    def percent(share: float) -> str:
        digits = 1  # More where rounding would turn a few runs into none, or all but a few into all.
        while 0 < share < 1 and round(100 * share, digits) in (0, 100):
            digits += 1
        return f"{round(100 * share, digits):.10g}"

    return f"{percent(share.value)}% [{percent(share.low)}, {percent(share.high)}]"


def estimate(found: Estimate, decimals: int = 1) -> str:
    """With at least these decimals below 10,000, and as many as it takes to show the interval's width."""
    if found.at_least:
        return f"> {amount(found.value, decimals)}"
    if math.isinf(found.low) or found.low == found.high:
        return amount(found.value, decimals)
    width = found.high - found.low
    needed = min(math.ceil(math.log10(4 / width)), 12) if math.isfinite(width) else 0
    if abs(found.value) >= HUGE:
        digits = min(max(needed + int(math.log10(abs(found.value))) if math.isfinite(width) else 0, 3), 15)
        value, low, high = (_scientific(each, digits) for each in (found.value, found.low, found.high))
        return f"{value} [{low}, {high}]"
    value, low, high = (
        f"{each:.{needed}f}"
        if width < 1 and needed > decimals
        else amount(each, max(decimals, needed), needed)
        for each in (found.value, found.low, found.high)
    )
    return f"{value} [{low}, {high}]"


def amount(value: float, decimals: int = 1, of_large: int = 0) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= HUGE:
        return _scientific(value, 3)
    return f"{value:.{decimals if abs(value) < 10_000 else max(of_large, 0)}f}".removesuffix(".0")


def _scientific(value: float, decimals: int) -> str:
    if not math.isfinite(value):
        return amount(value)
    return f"{value:.{decimals}e}".replace("e+0", "e").replace("e+", "e")
