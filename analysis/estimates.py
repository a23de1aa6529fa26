"""Estimates with 95% confidence intervals, from runs of which some may have been cut off."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

TAIL = 0.025


@dataclass(frozen=True)
class Estimate:
    """If `at_least` is set, unfinished runs hide the true value, and `value` is a lower bound."""

    value: float
    low: float = -math.inf
    high: float = math.inf
    at_least: bool = False


def success_rate(success: np.ndarray) -> Estimate:
    """With the exact (Clopper–Pearson) interval."""
    runs, hits = len(success), int(np.count_nonzero(success))
    low = special.betaincinv(hits, runs - hits + 1, TAIL) if hits else 0.0
    high = special.betaincinv(hits + 1, runs - hits, 1 - TAIL) if hits < runs else 1.0
    return Estimate(hits / runs, float(low), float(high))


def mean(times: np.ndarray, success: np.ndarray) -> Estimate:
    """With Student's interval. An unfinished run would have taken longer than it ran."""
    value, cut_off = float(times.mean()), not success.all()
    if len(times) < 2:
        return Estimate(value, at_least=cut_off)
    reach = float(special.stdtrit(len(times) - 1, 1 - TAIL) * times.std(ddof=1)) / math.sqrt(len(times))
    return Estimate(value, max(value - reach, 0), math.inf if cut_off else value + reach, cut_off)


def quantile(times: np.ndarray, success: np.ndarray, share: float = 0.5) -> Estimate:
    """With the distribution-free interval between two order statistics."""
    order = np.lexsort((success == 0, times))
    ordered, runs = times[order].astype(float), len(times)
    known = runs if success.all() else int(np.argmin(success[order]))  # Those before the first cut-off run.
    position = (runs - 1) * share
    # The number of runs below the quantile is binomial.
    below = special.bdtr(np.arange(runs), runs, share)
    low, high = int(np.searchsorted(below, TAIL, side="right")) - 1, int(np.searchsorted(below, 1 - TAIL))
    return Estimate(
        float(np.quantile(ordered, share)),
        float(ordered[low]) if low >= 0 else -math.inf,
        float(ordered[high]) if high < known else math.inf,
        math.ceil(position) >= known,
    )
