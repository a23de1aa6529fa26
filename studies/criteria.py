"""Criteria: each turns an estimate with its interval into a verdict.

A criterion has a range that shows the claim and one that speaks against it. The gap between them is
for lower-order terms, which a finite size cannot tell from a fault.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

import numpy as np

from skerry.analysis.estimates import Estimate, mean, success_rate
from skerry.analysis.samples import Sample
from skerry.analysis.scaling import fit_exponent
from skerry.inputs.formulas import calculate

SLACK = 0.25  # In an exponent.
Z = 1.96


class Verdict(IntEnum):
    AGREES, NOT_VISIBLE, CONTRADICTS = range(3)

    def __str__(self) -> str:
        return ("agrees", "not visible at this size", "contradicts")[self]


@dataclass(frozen=True)
class Series:
    """The configurations of one variant and problem, by rising size."""

    variant: str
    problem: str
    samples: list[Sample]

    @property
    def sizes(self) -> list[int]:
        return [configuration.n for configuration, _ in self.samples]

    def rates(self) -> list[Estimate]:
        return [success_rate(runs["success"]) for _, runs in self.samples]

    def runs(self, of_successes: bool = False) -> list[np.ndarray]:
        """At each size, all runs, or the successful ones if there are any."""
        return [
            runs[runs["success"] > 0] if of_successes and runs["success"].any() else runs
            for _, runs in self.samples
        ]

    def means(self, of_successes: bool = False) -> list[Estimate]:
        return [mean(runs["generations"], runs["success"]) for runs in self.runs(of_successes)]

    def values(self, formula: str) -> list[float]:
        """A formula over n, mu and k at each size."""
        names = (
            {"n": each.n, "mu": each.settings.get("algorithm.mu"), "k": each.settings.get("problem.k")}
            for each, _ in self.samples
        )
        return [calculate(formula, known.__getitem__) for known in names]  # type: ignore[arg-type]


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

    def findings(self, everything: list[Series]) -> Iterator[Finding]:
        for series in everything:
            if self.covers(series):
                yield self.judge(series, everything)

    def covers(self, series: Series) -> bool:
        return series.variant == self.variant or (
            self.variant.endswith("*") and series.variant.startswith(self.variant[:-1])
        )

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        raise NotImplementedError


def _verdict(agrees: bool, contradicts: bool) -> Verdict:
    return Verdict.CONTRADICTS if contradicts else Verdict.AGREES if agrees else Verdict.NOT_VISIBLE


def _text(name: str, estimate: Estimate) -> str:
    return f"{name} {estimate.value:.3g} [{estimate.low:.3g}, {estimate.high:.3g}]"


@dataclass(frozen=True)
class Success(Criterion):
    """The success rate at the largest size."""

    within: tuple[float, float]
    never_outside: tuple[float, float]
    doubt = "The rate is still too far from its limit, or there are too few runs to tell."

    def __str__(self) -> str:
        (low, high), (least, most) = self.within, self.never_outside
        against = f"; contradicted outside {least:g} to {most:g}" if most - least < 1 else ""
        return f"success rate from {low:g} to {high:g}{against}"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        rate, (least, most) = series.rates()[-1], self.never_outside
        agrees = self.within[0] <= rate.low and rate.high <= self.within[1]
        return Finding(series, _verdict(agrees, rate.high < least or rate.low > most), _text("rate", rate))


def fails(variant: str) -> Success:
    """For a success probability of o(1)."""
    return Success(variant, (0, 0.2), (0, 0.5))


def succeeds(variant: str) -> Success:
    """For one of 1 − o(1)."""
    return Success(variant, (0.8, 1), (0.5, 1))


@dataclass(frozen=True)
class Growth(Criterion):
    """The fitted exponent of the mean generations divided by `order`, which is 0 if the bound is tight."""

    order: str
    tight: bool = False
    bound: str = ""  # The whole bound, where it has large terms of lower order.
    problem: str = ""
    of_successes: bool = False
    doubt = "At these sizes, terms of lower order or a large constant in the bound still bend the curve."

    def __str__(self) -> str:
        whose = "successful runs' mean" if self.of_successes else "mean"
        limit = f"within ±{SLACK}" if self.tight else f"at most {SLACK}"
        return f"exponent of {whose} / ({self.order}) {limit}"

    def covers(self, series: Series) -> bool:
        return super().covers(series) and self.problem in ("", series.problem)

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        samples = series.runs(self.of_successes)
        if not all(runs["success"].all() for runs in samples):
            # Budgets lie far above the bound, so a majority of failures is no accident.
            rate = series.rates()[-1]
            return Finding(series, _verdict(False, rate.high < 0.5), _text("runs were cut off; rate", rate))
        scaled = [
            runs["generations"] / unit for runs, unit in zip(samples, series.values(self.order), strict=True)
        ]
        excess = fit_exponent(series.sizes, scaled)
        above = samples[-1]["generations"].mean() > series.values(self.bound or self.order)[-1]
        agrees = excess.high <= SLACK and (not self.tight or excess.low >= -SLACK)
        contradicts = (excess.low > 1 and above) or (self.tight and excess.high < -1)
        return Finding(series, _verdict(agrees, contradicts), _text("exponent", excess))


@dataclass(frozen=True)
class Outgrows(Criterion):
    """For a lower bound that lies a power of n above `order`."""

    order: str
    doubt = "The term of higher order is still too small to stand out from the noise."

    def __str__(self) -> str:
        return f"exponent of mean / ({self.order}) above 0"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        units = series.values(self.order)
        scaled = [runs["generations"] / unit for (_, runs), unit in zip(series.samples, units, strict=True)]
        excess = fit_exponent(series.sizes, scaled)
        uncut = not series.means()[-1].at_least
        return Finding(
            series, _verdict(excess.low > 0, uncut and excess.high < -SLACK), _text("exponent", excess)
        )


@dataclass(frozen=True)
class Faster(Criterion):
    """At the largest size, the intervals of two means lie apart."""

    than: str
    doubt = "The two means are too close for this number of runs."

    def __str__(self) -> str:
        return f"fewer generations than “{self.than}”"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        (other,) = (
            each for each in everything if (each.variant, each.problem) == (self.than, series.problem)
        )
        ours, theirs = series.means()[-1], other.means()[-1]
        measured = f"{_text('mean', ours)} {_text('against', theirs)}"
        return Finding(series, _verdict(ours.high < theirs.low, theirs.high < ours.low), measured, other)


@dataclass(frozen=True)
class Constant(Criterion):
    """The c of c · n ln n, as the slope of mean / n over ln n, in which a linear term cancels."""

    value: float
    is_lower_bound: bool = False
    doubt = "The factor 1 + o(1) is still too far from 1."

    def __str__(self) -> str:
        side = "at least" if self.is_lower_bound else "at most"
        return f"constant before n ln n {side} {self.value:.3g}, give or take 15%; contradicted beyond 50%"

    def judge(self, series: Series, everything: list[Series]) -> Finding:
        logs = np.log(series.sizes) - np.log(series.sizes).mean()
        weights, times = logs / (logs @ logs), [runs["generations"] / each.n for each, runs in series.samples]
        slope = float(weights @ [each.mean() for each in times])
        reach = Z * math.sqrt(weights**2 @ [each.var(ddof=1) / len(each) for each in times])
        wrong_way = (self.value - slope if self.is_lower_bound else slope - self.value) / self.value
        verdict = _verdict(wrong_way + reach / self.value <= 0.15, wrong_way - reach / self.value > 0.5)
        return Finding(series, verdict, _text("constant", Estimate(slope, slope - reach, slope + reach)))
