"""Permutations, changing fitness and two objectives against the (1+1) EA on OneMax."""

from timing import per_evaluation, plain, show, side_by_side

BUDGET = {"goal": "none", "generations": 10**7}
FAMILIES = {
    "eulerian, m = 128, rls": (20, {"problem": {"name": "eulerian", "m": 128}, "algorithm": {"name": "rls"}}),
    "eulerian, m = 128, ea": (20, {"problem": {"name": "eulerian", "m": 128}}),
    "balance, n = 1000": (3, {"problem": {"name": "balance", "n": 1000, "period": 1000}, "stop": BUDGET}),
    "maze, n = 100": (3, {"problem": {"name": "maze", "n": 100, "period": 10**6}, "stop": BUDGET}),
    "maze, n = 10,000": (3, {"problem": {"name": "maze", "n": 10**4, "period": 10**6}, "stop": BUDGET}),
    "semo on oneminmax, n = 100": (500, {"problem": {"name": "oneminmax", "n": 100}}),
}


def families() -> None:
    measures = [per_evaluation(runs, **tables) for runs, tables in FAMILIES.values()]
    onemax, *times = side_by_side(plain(3000), *measures)
    for name, time in zip(FAMILIES, times, strict=True):
        show(f"{name} / OneMax", time, onemax, "ns", at_most=5)
