"""Geometric and binomial numbers whose parameters change from draw to draw, and may be huge."""

import math

import numpy as np

from skerry.kernels.compiler import noinline
from skerry.kernels.lowering import jitable
from skerry.kernels.random import Random

LONGEST = 2**62
FEW_TRIALS, SMALL_MEAN = 24, 12


@jitable
def hazard(chance: float) -> float:
    """What `waiting_time` takes for a chance of success."""
    return -math.log1p(-min(chance, 1.0))


@jitable
def waiting_time(random: Random, rate: float) -> int:
    """The failures before a success, at most 2⁶², if a trial fails with the chance exp(−rate).

    One float cannot resolve a long wait. So it gives only the number of whole blocks, of which about every
    tenth has a success, and the place within the last block is drawn apart.
    """
    bits = min(max(1019 - (int(np.float64(rate).view(np.int64)) >> 52), 0), 62)
    blocks = -math.log(1 - random.uniform()) / (rate * (1 << bits))
    if not 0 <= blocks < LONGEST >> bits:
        return LONGEST
    while True:
        place, point = random.word() & (1 << bits) - 1, random.uniform()
        if not place or point < 1 - rate * place or point < math.exp(-rate * place):
            return int(blocks) << bits | place


@jitable
def binomial(random: Random, trials: int, chance: float) -> int:
    """The successes are the uniform numbers below `chance`.

    The one of them that should lie nearest to it has a beta distribution. It leaves so much less in doubt
    that a few such steps will do for any number of trials (Devroye 1986, X.4.3).
    """
    # Floats are coarse near 1, so it counts whichever is rarer, successes or failures.
    known, sign = 0, 1
    while True:
        if chance > 0.5:
            known, sign, chance = known + sign * trials, -sign, max(1 - chance, 0.0)
        if trials <= FEW_TRIALS or trials * chance <= SMALL_MEAN:
            return known + sign * few_successes(random, trials, chance)
        rank = int(trials * chance) + 1
        below = gamma(random, rank)
        point = below / (below + gamma(random, trials + 1 - rank))
        if point < chance:
            known, trials, chance = known + sign * rank, trials - rank, (chance - point) / (1 - point)
        else:
            known, sign, trials, chance = known + sign * (rank - 1), -sign, rank - 1, (point - chance) / point


@jitable
def few_successes(random: Random, trials: int, chance: float) -> int:
    """A binomial number, trial by trial, or by inversion if its mean is small."""
    if trials <= FEW_TRIALS:
        count = 0
        for _ in range(trials):
            count += random.chance(chance)
        return count
    point, odds, count = random.uniform(), chance / (1 - chance), 0
    mass = math.exp(trials * math.log1p(-chance))
    while point >= mass > 2.0**-64:
        point -= mass
        mass *= odds * (trials - count) / (count + 1)
        count += 1
    return min(count, trials)


@jitable
@noinline
def gamma(random: Random, shape: int) -> float:
    """By the method of Marsaglia and Tsang (2000), with a test that keeps its digits for a huge shape."""
    scale = shape - 1 / 3
    while True:
        normal, point = random.normal(), 1 - random.uniform()
        t = normal / math.sqrt(9 * scale)
        if t > -1 and (
            point < 1 - 0.0331 * normal**4
            or math.log(point) < 3 * scale * (math.log1p(t) - t + t * t / 2 - t**3 / 3)
        ):
            return scale * (1 + t) ** 3
