"""Every theorem of the survey and every row of its table for Jump, with the criteria that judge it.

Theorems are numbered in the order in which they appear.
"""

import math

from skerry.studies.criteria import Constant, Faster, Growth, Outgrows, Success, fails, succeeds
from skerry.studies.study import Claim, Study

NLOGN = "n * ln(n)"
MU_NLOGN = "mu * n * ln(n)"
SELECTIONS = ("exponential*", "power-law*", "tournament*")


def _row(variant: str, claim: str, order: str, bound: str = "") -> Claim:
    return Claim(f"Table: {variant}", claim, Growth(variant, order, bound=bound), Faster(variant, "random"))


TWOMAX = Study(
    "twomax",
    "Both optima of TwoMax",
    {"sweep.problem.n": [100, 200, 400, 800, 1600], "runs": 10_000},
    Claim(
        "Theorem 1", "Without a mechanism, a small population almost never finds both optima.", fails("none")
    ),
    Claim("Theorem 2", "Rejecting duplicates does not change that.", fails("no-duplicates")),
    Claim("Theorem 3", "Nor does keeping one member per fitness value.", fails("fitness-diversity")),
    Claim(
        "Theorem 4",
        "Crowding finds both with probability at least 1 − 2^(1−μ), which is 0.9375 here, in O(μ n log n).",
        Success("crowding", (0.8875, 1), (0.9175, 1)),
        Growth("crowding", MU_NLOGN, of_successes=True),
    ),
    Claim(
        "Theorem 5",
        "With sharing, two members mostly fail, yet succeed in O(n log n) with constant probability.",
        Success("sharing, 2+1", (0.05, 0.5), (0.02, 0.5)),
        Growth("sharing, 2+1", NLOGN, of_successes=True),
    ),
    Claim(
        "Theorem 6",
        "With sharing, three members find both in O(μ n log n).",
        Growth("sharing, 3+1", MU_NLOGN),
    ),
    Claim("Theorem 7", "Two members with two offspring almost surely lose a branch.", fails("sharing, 2+2")),
    Claim(
        "Theorem 8",
        "If whole populations compete by shared fitness, two members find both in O(μ n log n).",
        Growth("population-sharing", MU_NLOGN),
    ),
)
CLEARING = Study(
    "clearing",
    "Clearing",
    {"sweep.problem.n": [16, 32, 48, 64, 96], "runs": 1000},
    Claim(
        "Theorem 9",
        "With a niche and a member for each number of ones, any function of unitation takes O(μ n log n).",
        Growth("Jump*", MU_NLOGN),
        caveat="One function stands for all: Jump with a valley of half the bits.",
    ),
    Claim(
        "Theorem 10",
        "With σ = n/2 and μ ≥ n²/4, both optima of TwoMax take O(μ n log n), by either distance.",
        Growth("TwoMax*", MU_NLOGN),
    ),
)
LOLZ = Study(
    "lolz",
    "Islands on LOLZ",
    {"sweep.problem.n": [1000, 2000, 4000], "runs": 1000},
    Claim(
        "Theorem 11",
        "One population gets stuck, and so do independent islands: each wins about once in 2^blocks.",
        fails("one population"),
        fails("independent islands"),
        caveat="The budget is of the order n², where the theorem allows n^(z/3).",
    ),
    Claim(
        "Theorem 12",
        "With rare migration on a well-expanding topology, islands find the optimum in O(n²) generations.",
        succeeds("well-expanding"),
        caveat="This leaves the theorem's conditions, under which the first block appears at n = 16⁶. "
        "The ratio of the interval to a block's length, n/2, and the offset of half an interval are kept.",
    ),
)
EULERIAN = Study(
    "eulerian",
    "Islands on Eulerian cycles",
    {"sweep.problem.m": [64, 128, 256, 512], "runs": 2000},
    Claim(
        "Theorem 13",
        "With log₃ m islands that migrate every m³ generations, the time falls from the order m⁴ to O(m³).",
        Growth("rare migration", "n^3"),
        Faster("rare migration", "one island"),
    ),
    Claim(
        "Theorem 14",
        "With frequent migration, they need the order m⁴ / log(islands).",
        Outgrows("frequent migration", "n^3"),
        Faster("rare migration", "frequent migration"),
        caveat="The term m³ is still large here, so this asks for a gap above it, not the exponent 4.",
    ),
)
ROYAL_ROAD = Study(
    "royal-road",
    "The real royal road",
    {"sweep.problem.n": [24, 36, 48, 72, 96], "runs": 500},
    Claim(
        "Theorem 15",
        "A GA with one-point crossover that removes duplicates first takes O(n⁴), where mutation fails.",
        Growth("crossover", "n^4"),
        fails("mutation"),
    ),
)
ISING_RING = Study(
    "ising-ring",
    "Colouring a ring",
    {"sweep.problem.n": [64, 128, 256, 512, 1024], "runs": 2000},
    Claim(
        "Theorem 16",
        "The (1+1) EA takes O(n³), and no less from two large blocks.",
        Growth("(1+1) EA", "n^3", tight=True),
        caveat="Runs start from uniform strings, not from two blocks.",
    ),
    Claim(
        "Theorem 17",
        "The (2+2) GA with sharing and two-point crossover takes O(n²).",
        Growth("paired GA", "n^2"),
        Faster("paired GA", "(1+1) EA"),
    ),
)
ISING_TREE = Study(
    "ising-tree",
    "Colouring a tree",
    {"sweep.problem.n": [63, 127, 255, 511, 1023], "runs": 2000},
    Claim("Theorem 18", "On a complete binary tree, the same GA takes O(n³).", Growth("", "n^3")),
)
ONEMAX = Study(
    "onemax",
    "Crossover on OneMax",
    {"sweep.problem.n": [4096, 16384, 65536, 262144], "runs": 10_000},
    Claim(
        "Theorem 19",
        "Mutation alone needs about e n ln n; a GA that removes duplicates first needs half of that.",
        Constant("mutation", math.e, is_lower_bound=True),
        Constant("GA, fewest duplicates", math.e / 2),
        Faster("GA, fewest duplicates", "mutation"),
        caveat="The (1+1) EA stands for all algorithms that only mutate, and the rate is 1/n.",
    ),
    Claim(
        "Theorem 20",
        "With uniform ties, a GA needs at most three quarters of it.",
        Constant("GA, uniform ties", 0.75 * math.e),
        Faster("GA, uniform ties", "mutation"),
    ),
)
JUMP = Study(
    "jump",
    "Jump without a mechanism",
    {"sweep.problem.n": [80, 160, 320, 640], "runs": 1000},
    Claim(
        "Theorem 21, and the table's first row",
        "A GA with μ of the order n takes O(n^(k−1) log n), where mutation takes the order n^k.",
        Growth("GA", "n^k / mu + n^(k - 1) * ln(mu)"),
        Faster("GA", "mutation"),
        caveat="The theorem leaves the constant in μ ≤ κn open; here it is ½.",
    ),
    Claim(
        "Theorem 22, and the table's second row",
        "With a higher mutation rate, a logarithmic population takes O(n^(k−1)).",
        Growth("GA, higher rate", "mu^2 + n^(k - 1)"),
        Faster("GA, higher rate", "mutation"),
        caveat="The theorem leaves the constant in μ ≥ ck ln n open; here it is 3.",
    ),
)
JUMP_MECHANISMS = Study(
    "jump-mechanisms",
    "Jump with a mechanism, for constant μ and k",
    {"sweep.problem.n": [80, 160, 320], "runs": 1000},
    _row("duplicate-elimination", "Removing a duplicate first gives O(n^(k−1)).", "n^(k - 1)"),
    _row("duplicate-minimization", "Removing the most frequent genotype gives O(n^(k−1)).", "n^(k - 1)"),
    _row(
        "crowding",
        "Removing a parent gives O(n log n), beside a linear term with the factor e^(5k) μ^(k+2).",
        NLOGN,
        "n * 2.718^(5 * k) * mu^(k + 2)",
    ),
    _row("convex-hull", "Keeping the convex hull large gives O(n² log n).", "n^2 * ln(n)"),
    _row("hamming", "Keeping the sum of distances large gives O(n log n).", NLOGN),
    _row("sharing", "Sharing with a radius of 2k gives O(n log n).", NLOGN),
    _row("single-receiver", "Independent islands with one that crosses them give O(n log n).", NLOGN),
)
BALANCE = Study(
    "balance",
    "Balance, with slow changes",
    {"sweep.problem.n": [256, 576, 1024], "runs": 2000},
    Claim("Theorem 23", "Without a mechanism, a small population ends in a trap.", fails("none")),
    Claim("Theorem 24", "Rejecting duplicates does not change that.", fails("no-duplicates")),
    Claim("Theorem 25", "Nor does crowding.", fails("crowding")),
    Claim(
        "Theorem 26",
        "With one member per fitness value and μ near n, the optimum takes O(μ n³).",
        succeeds("fitness-diversity"),
        Growth("fitness-diversity", "mu * n^3"),
        caveat="One period stands for all.",
    ),
    Claim(
        "Theorem 27",
        "Two members with local search, sharing and crowding succeed in O(n²) at least half of the time.",
        Success("sharing-crowding", (0.5, 1), (0.45, 1)),
        Growth("sharing-crowding", "n^2", of_successes=True),
        caveat="One period stands for all.",
    ),
    Claim(
        "Theorem 28",
        "With constant probability, they never do.",
        Success("sharing-crowding", (0, 0.999), (0, 1)),
        caveat="A run counts as stuck after 10 n² generations.",
    ),
)
MAZE = Study(
    "maze",
    "Tracking the maze",
    {"sweep.problem.n": [16, 32, 48, 64], "runs": 1000},
    Claim("Theorem 29", "A lone parent with few offspring loses the path.", fails("one parent")),
    Claim(
        "Theorem 30",
        "Logarithmically many islands that migrate at the start of each phase keep it to the end.",
        succeeds("islands"),
        caveat="The theorem leaves its constants open; here there are 3 ln n islands and phases of n³ ln n.",
    ),
)
SEMO = Study(
    "semo",
    "Parent selection with two objectives",
    {"sweep.problem.n": [64, 128, 256, 512, 1024], "runs": 1000},
    Claim(
        "Theorem 31",
        "SEMO covers the front of OneMinMax in Θ(n² log n), and that of LOTZ in Θ(n³).",
        Growth("uniform", "n^2 * ln(n)", tight=True, problem="oneminmax"),
        Growth("uniform", "n^3", tight=True, problem="lotz"),
    ),
    Claim(
        "Theorem 32",
        "Choosing parents by their share of the diversity saves a factor n on both.",
        *(Growth(variant, NLOGN, problem="oneminmax") for variant in SELECTIONS),
        *(Growth(variant, "n^2", problem="lotz") for variant in SELECTIONS),
    ),
)

STUDIES = {
    study.name: study
    for study in (
        TWOMAX,
        CLEARING,
        LOLZ,
        EULERIAN,
        ROYAL_ROAD,
        ISING_RING,
        ISING_TREE,
        ONEMAX,
        JUMP,
        JUMP_MECHANISMS,
        BALANCE,
        MAZE,
        SEMO,
    )
}
