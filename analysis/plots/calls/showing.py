"""Which calls of a user's function a plot shows. Unlike other plots, these need no finished run."""

from collections.abc import Callable, Collection, Iterator

from skerry.analysis.plots import style
from skerry.analysis.plots.configurations import NothingToPlot, Wanted, numbers_of
from skerry.analysis.statistics.formatting import name_of
from skerry.results import Result
from skerry.results.calls.history import stored_calls
from skerry.results.calls.rows import Calls
from skerry.results.configuration import Configuration

LOGGED = "calls of a function or a command, with log.evaluations = true"


def fitting(result: Result, wanted: Wanted, fits: Callable[[Configuration], object], need: str) -> list[int]:
    """The numbers of the wanted configurations that could have what a plot needs."""
    numbers = [
        each for each in dict.fromkeys(numbers_of(result, wanted)) if fits(result.configurations[each])
    ]
    require(result, numbers, need)
    return numbers


def require(result: Result, found: object, need: str) -> None:
    if not found:
        raise NothingToPlot(f"{result.path.name}: this plot needs {need}")


def calls_of(result: Result, numbers: Collection[int]) -> Iterator[tuple[int, Calls]]:
    """The stored calls of these configurations, whole runs at a time, with the configuration's number."""
    chosen = set(numbers)
    for calls in stored_calls(result.catalogue, min(chosen) if len(chosen) == 1 else None):
        if (number := int(calls.rows["configuration"][0])) in chosen:
            yield number, calls


def title(configuration: Configuration, text: str) -> str:
    """Below the configuration's name, in a sweep."""
    return f"{style.plain(name_of(configuration), 70)}\n{text}" if configuration.labels else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percentage(share: float) -> str:
    """A small share is not rounded to 0."""
    return f"{share:.0%}" if share >= 0.1 else "under 0.01%" if 0 < share < 1e-4 else f"{100 * share:.2g}%"


def coverage(result: Result, numbers: Collection[int]) -> str:
    """What a plot of the calls of these configurations leaves out, in words."""
    total = len(result.configurations)
    notes = [f"Shows {len(numbers):,} of {total:,} configurations."] * (len(numbers) < total)
    return " ".join(
        notes + ["Not all runs have finished; these are the calls so far."] * (not result.complete)
    )
