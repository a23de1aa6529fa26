"""The finished runs of a result, as statistics need them."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.lib.recfunctions import repack_fields

from skerry.results import Result
from skerry.results.batches import feasible_fitness, join
from skerry.results.configuration import Configuration

Sample = tuple[Configuration, np.ndarray]


def by_configuration(result: Result) -> Iterator[Sample]:
    return ((result.configurations[number], runs) for number, runs in by_number(result))


def by_number(result: Result) -> Iterator[tuple[int, np.ndarray]]:
    """Each configuration that has finished runs, with the columns of them that statistics need.

    A run without a feasible solution has the worst fitness that there is.
    """
    columns = ["success", "generations", "evaluations", "best_fitness", "violation"]
    for index, batches in itertools.groupby(result.batches(["runs"]), lambda batch: batch.span.configuration):
        pieces = []
        for runs in (batch.tables["runs"] for batch in batches):
            pieces.append(repack_fields(runs[columns]))
            pieces[-1]["best_fitness"] = feasible_fitness(runs, result.configurations[index])
        yield index, join(pieces)
