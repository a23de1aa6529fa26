"""The calls that a result holds, those of unfinished runs too."""

import heapq
from collections.abc import Iterator

import numpy as np

from skerry.inputs.errors import InputError
from skerry.results.calls.journal import Run, read_journal
from skerry.results.calls.rows import TABLES, Calls
from skerry.results.catalogue import Catalogue


def unfinished(catalogue: Catalogue) -> dict[Run, Calls]:
    """What the journal has of each run in progress: calls, and rows for its best solution so far."""
    return read_journal(catalogue.path, catalogue.header, catalogue.edges())


def stored_calls(catalogue: Catalogue, configuration: int | None = None) -> Iterator[Calls]:
    """In their order, a bounded amount at a time. Without `log.evaluations`, these are only some of them."""
    configurations, ongoing = catalogue.header.configurations, {}
    for (number, run), calls in unfinished(catalogue).items():
        calls = calls.take(np.flatnonzero(calls.rows["number"] >= 0))
        if len(calls) and configuration in (None, number):
            ongoing[number, run] = calls.distinct() if configurations[number].caches else calls
    batches = ((batch.span[:3], Calls.of(batch.tables)) for batch in catalogue.batches(TABLES, configuration))
    done = (0, 0)
    # A run may finish meanwhile, and then comes twice.
    for (number, first, end), calls in heapq.merge(
        batches, (((*run, run[1] + 1), calls) for run, calls in ongoing.items()), key=lambda each: each[0][:2]
    ):
        if len(calls) and (number, first) >= done:
            done = number, end
            yield calls


def logged_calls(catalogue: Catalogue, configuration: int | None = None) -> Iterator[Calls]:
    """As `stored_calls`, for the configurations that keep all."""
    configurations = catalogue.header.configurations
    if not any(each.logs_calls for each in configurations):
        raise InputError(
            f"{catalogue.path}: has no table of evaluations, which takes a function or a command, "
            "and log.evaluations = true"
        )
    found = stored_calls(catalogue, configuration)
    return (calls for calls in found if configurations[calls.rows["configuration"][0]].logs_calls)
