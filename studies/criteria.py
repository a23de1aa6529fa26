"""Criteria: each turns an estimate with its interval into a verdict.

A criterion has a range that shows the claim and one that speaks against it. Where the theorem is
asymptotic, the gap between them is for lower-order terms, which a finite size cannot tell from a fault.
"""

import math
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import ClassVar

from skerry.analysis.statistics.estimates import Estimate
from skerry.analysis.statistics.scaling import fit_exponent, slope_weights
from skerry.studies.series import Outcome, Series

SLACK = 0.25  # An exponent this close to an integer is taken for it.
Z = 1.96


class Verdict(IntEnum):
    """A bound that is tight lies within the interval at any size. A narrow one is then `ON_BOUND`."""

    AGREES, ON_BOUND, NOT_VISIBLE, CONTRADICTS = range(4)

    def __str__(self) -> str:
        return ("agrees", "meets its bound", "not visible at this size", "contradicts")[self]


class Side(StrEnum):
    AT_MOST = "at most"
    AT_LEAST = "at least"

    def excess(self, estimate: Estimate, bound: float) -> Estimate:
        """How far the estimate lies on the wrong side of the bound."""
        if self is Side.AT_MOST:
            return Estimate(estimate.value - bound, estimate.low - bound, estimate.high - bound)
        return Estimate(bound - estimate.value, bound - estimate.high, bound - estimate.low)


@dataclass(frozen=True)
class Finding:
    series: Series
    verdict: Verdict
    measured: str
    rival: Series | None = None


@dataclass(frozen=True)
class Criterion:
    """Applies to a variant, or with a closing * to all that start so, on each of the study's problems."""

    variant: str
    doubt: ClassVar[str]  # Why it can be not visible.

    def covers(self, series: Series) -> bool:
        return series.variant == self.variant or (
            self.variant.endswith("*") and series.variant.startswith(self.variant[:-1])
        )

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        raise NotImplementedError


def _verdict(agrees: bool, contradicts: bool) -> Verdict:
    return Verdict.CONTRADICTS if contradicts else Verdict.AGREES if agrees else Verdict.NOT_VISIBLE


def _bound_verdict(excess: Estimate, narrow: float, margin: float = 0) -> Verdict:
    if excess.low <= 0 < excess.high <= excess.low + narrow:
        return Verdict.ON_BOUND
    return _verdict(excess.high <= 0, excess.low > margin)


def _text(name: str, estimate: Estimate) -> str:
    return f"{name} {estimate.value:.3g} [{estimate.low:.3g}, {estimate.high:.3g}]"


class Probability(Criterion):
    """About how often an outcome occurs, where other criteria are about the time."""

    outcome = Outcome.SUCCESS


@dataclass(frozen=True)
class Success(Probability):
    """For a stated bound on the probability, at the largest size. It gets no tolerance."""

    side: Side
    bound: str
    NARROW: ClassVar = 0.4  # The width of a narrow interval, as a share of the bound or of its complement.
    doubt = "The rate's interval holds the bound, and is too wide to show that the rate lies on it."

    def __str__(self) -> str:
        return f"success rate {self.side} {self.bound}"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        rate, bound = series.rates()[-1], series.values(self.bound)[-1]
        excess = self.side.excess(rate, bound)
        measured = f"{_text('rate', rate)} against {bound:.4g}"
        return Finding(series, _bound_verdict(excess, self.NARROW * min(bound, 1 - bound)), measured)


@dataclass(frozen=True)
class Vanishes(Probability):
    """For a probability of o(1). A small rate does not show that if it stays as it is."""

    outcome: Outcome
    SMALL: ClassVar = 0.2
    NEGLIGIBLE: ClassVar = 0.01
    doubt = "The rate is still too far from 0, or there are too few runs to see it fall."

    def __str__(self) -> str:
        return f"{self.outcome} rate below {self.SMALL}, and falling or possibly below {self.NEGLIGIBLE}"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        rates = series.rates(self.outcome)
        first, last = rates[0], rates[-1]
        falls = last.high < first.low
        agrees = last.high <= self.SMALL and (falls or last.low <= self.NEGLIGIBLE)
        measured = f"{_text('rate', last)}, {_text('at the smallest size', first)}"
        return Finding(series, _verdict(agrees, last.low > 0.5 and not falls), measured)


@dataclass(frozen=True)
class Persists(Probability):
    """For a probability of Ω(1). Runs cannot refute every constant, so the least that counts is `FLOOR`."""

    outcome: Outcome
    FLOOR: ClassVar = 0.001
    doubt = "The rate is too uncertain, or still falls too fast, to be told from one that tends to 0."

    def __str__(self) -> str:
        return f"{self.outcome} rate at least {self.FLOOR}, with an exponent of at least −{SLACK}"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        rate, occurrences = series.rates(self.outcome)[-1], series.occurrences(self.outcome)
        if not all(each.any() for each in occurrences):
            return Finding(series, _verdict(False, rate.high < self.FLOOR), _text("rate", rate))
        exponent = fit_exponent(series.sizes, occurrences)
        agrees = rate.low >= self.FLOOR and exponent.low >= -SLACK
        contradicts = rate.high < self.FLOOR or exponent.high < SLACK - 1
        measured = f"{_text('rate', rate)}, {_text('exponent', exponent)}"
        return Finding(series, _verdict(agrees, contradicts), measured)


def _cut_off(series: Series, side: Side, bound: float) -> Finding | None:
    """Cut-off runs hide the mean. They refute an upper bound if they are most runs, and outlast it."""
    if all(runs["success"].all() for runs in series.runs):
        return None
    rate = series.rates()[-1]
    contradicts = side is Side.AT_MOST and rate.high < 0.5 and series.means()[-1].low > bound
    return Finding(series, _verdict(False, contradicts), _text("runs were cut off; success rate", rate))


@dataclass(frozen=True)
class Growth(Criterion):
    """For O or Ω: the fitted exponent of the mean generations divided by `order`, 0 if the bound is tight."""

    order: str
    side: Side = Side.AT_MOST
    problem: str = ""
    of_successes: bool = False
    doubt = "At these sizes, noise, terms of lower order or cut-off runs hide the order of growth."

    def __str__(self) -> str:
        whose = "successful runs' mean" if self.of_successes else "mean"
        return f"exponent of {whose} / ({self.order}) {self.side} {'−' * (self.side is Side.AT_LEAST)}{SLACK}"

    def covers(self, series: Series) -> bool:
        return super().covers(series) and self.problem in ("", series.problem)

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        timed = series.successes() if self.of_successes else series
        if timed.sizes != series.sizes:
            return Finding(timed, Verdict.NOT_VISIBLE, "too few runs succeeded")
        units = timed.values(self.order)
        if finding := _cut_off(timed, self.side, units[-1]):
            return finding
        scaled = [runs["generations"] / unit for runs, unit in zip(timed.runs, units, strict=True)]
        exponent = fit_exponent(timed.sizes, scaled)
        excess = self.side.excess(exponent, 0)
        # A mean that grows at the wrong pace has broken no bound until it has passed it.
        passed = self.side.excess(timed.means()[-1], units[-1]).low > 0
        verdict = _verdict(excess.high <= SLACK, excess.low > 1 - SLACK and passed)
        return Finding(timed, verdict, _text("exponent", exponent))


@dataclass(frozen=True)
class Constant(Criterion):
    """The c of c · n ln n, as the slope of mean / n over ln n, in which a linear term cancels."""

    side: Side
    value: float
    MARGIN: ClassVar = 0.25  # For the factor 1 + o(1). No wider, or a speed-up of 4/3 could not be refuted.
    NARROW: ClassVar = 0.1  # The width of a narrow interval, as a share of the bound.
    doubt = "The constant is neither clear of its bound nor close enough to it."

    def __str__(self) -> str:
        return f"constant before n ln n {self.side} {self.value:.3g}; contradicted {self.MARGIN:.0%} beyond"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        if finding := _cut_off(series, self.side, self.value * series.values("n * ln(n)")[-1]):
            return finding
        weights = slope_weights(series.sizes)
        times = [runs["generations"] / each.n for each, runs in series.samples]
        slope = float(weights @ [each.mean() for each in times])
        reach = Z * math.sqrt(weights**2 @ [each.var(ddof=1) / len(each) for each in times])
        constant = Estimate(slope, slope - reach, slope + reach)
        excess = self.side.excess(constant, self.value)
        verdict = _bound_verdict(excess, self.NARROW * self.value, self.MARGIN * self.value)
        return Finding(series, verdict, _text("constant", constant))


@dataclass(frozen=True)
class Faster(Criterion):
    """At the largest size, the intervals of two means lie apart."""

    than: str
    unit: str = "generations"
    doubt = "The two means are too close for this number of runs."

    def __str__(self) -> str:
        return f"fewer {self.unit} than “{self.than}”"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        (other,) = (
            each for each in everything if (each.variant, each.problem) == (self.than, series.problem)
        )
        ours, theirs = series.means(self.unit)[-1], other.means(self.unit)[-1]
        measured = f"{_text('mean', ours)} {_text('against', theirs)}"
        return Finding(series, _verdict(ours.high < theirs.low, theirs.high < ours.low), measured, other)
