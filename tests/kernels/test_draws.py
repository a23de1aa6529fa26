"""Geometric and binomial numbers against their distributions, also where floats are too coarse for them."""

import math

import numpy as np
import pytest
from scipy import stats
from support import FALSE_ALARM, assert_distribution, stream

from skerry.kernels import Struct, pack
from skerry.kernels.draws import LONGEST, binomial, hazard, waiting_time

DRAWS = 400_000


class Draws(Struct):
    def __init__(self):
        self.values = np.zeros(DRAWS, np.int64)

    def waits(self, random, chance):
        for index in range(DRAWS):
            self.values[index] = waiting_time(random, hazard(chance))

    def binomials(self, random, trials, chance):
        for index in range(DRAWS):
            self.values[index] = binomial(random, trials, chance)

    def words(self, random, chance):
        for index in range(DRAWS):
            self.values[index] = random.bits(chance)


def drawn(method, *arguments):
    draws = pack(Draws())
    getattr(draws, method)(stream(), *arguments)
    return draws.values


def assert_follows(values, cdf):
    points, counts = np.unique(values, return_counts=True)
    below = np.cumsum(counts)
    gaps = (below / DRAWS - cdf(points), (below - counts) / DRAWS - cdf(points - 1))
    assert stats.kstwo.sf(np.abs(gaps).max(), DRAWS) > FALSE_ALARM


@pytest.mark.parametrize("chance", [0.9, 0.1, 0.06, 0.03, 1e-3, 1e-9, 1e-17])
def test_waits_are_geometric(chance):
    assert_follows(drawn("waits", chance), lambda wait: -np.expm1((wait + 1.0) * math.log1p(-chance)))


def test_a_wait_beyond_the_precision_of_floats_has_uniform_low_bits():
    assert_distribution((drawn("waits", 1e-17) % 16).tolist(), dict.fromkeys(range(16), 1))


def test_waits_at_the_extremes():
    assert [set(drawn("waits", chance)) for chance in (1.0, 1e-300, 0.0)] == [{0}, {LONGEST}, {LONGEST}]
    ended = np.count_nonzero(drawn("waits", 1e-19) < 10**18)
    assert stats.binomtest(ended, DRAWS, -math.expm1(-0.1)).pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("trials", "chance"),
    [
        (0, 0.5),
        (7, 0.3),
        (25, 0.5),
        (30, 0.0),
        (30, 1.0),
        (100, 0.97),
        (1000, 0.4),
        (10**6, 2e-5),
        (10**9, 0.7),
    ],
)
def test_binomials(trials, chance):
    assert_follows(drawn("binomials", trials, chance), stats.binom(trials, chance).cdf)


def test_binomials_of_the_most_trials():
    assert_follows(drawn("binomials", 10**18, 3e-17), stats.poisson(30).cdf)
    values = drawn("binomials", 10**18, 0.25)
    assert_follows(values - 10**18 // 4, stats.norm(0, math.sqrt(10**18 * 3 / 16)).cdf)
    assert_distribution((values % 2).tolist(), {0: 1, 1: 1})


@pytest.mark.parametrize("chance", [0.0, 0.02, 1 / 3, 0.5, 0.9, 1.0])
def test_the_bits_of_a_word_are_set_independently(chance):
    bits = np.unpackbits(drawn("words", chance).view(np.uint8)).reshape(DRAWS, 64)
    assert_follows(bits.sum(1, np.int64), stats.binom(64, chance).cdf)
