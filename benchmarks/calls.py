"""How busy costly calls keep the ranks. Most of them sleep, so that two cores can stand for many."""

import os
import subprocess
import sys
import time
import timeit
from pathlib import Path
from unittest import mock

import numpy as np
from timing import NO_LOG, ROOT, SCRATCH, per_evaluation, show, side_by_side

from skerry.launch import run
from skerry.results.writing.writer import merge_shards

RING = {"topology": "ring", "interval": 5}


def computes(x, seed):
    end = time.thread_time() + 0.02
    while time.thread_time() < end:
        pass
    return x @ x


def sleeps(x, seed, least=0.02, most=0.2):
    time.sleep(least + (most - least) * seed / 2**31)
    return x @ x


def sleeps_until_lucky(x, seed):
    time.sleep(0.02)
    return seed % 50


def sphere(x):
    return (x * x).sum(axis=1)


def experiment(function, generations, parameters=None, **tables):
    problem = {"name": "python", "function": function, "n": 10, "low": -5, "high": 5, "minimize": True}
    problem |= {"seeded": True, "parameters": parameters or {}}
    return {
        "seed": 1,
        "problem": problem,
        "stop": {"generations": generations},
        "log": {"evaluations": True},
    } | tables


def efficiency(name, ranks, target, keys):
    """From the start of the first call until the result is merged."""
    run(keys, set={"stop.generations": 0, "problem.function": lambda x, **rest: 0, "runs": 1}, quiet=True)
    result = run(keys, SCRATCH / "calls.h5", ranks=ranks, force=True, quiet=True)
    rows = result.table("evaluations")
    wall = result.path.stat().st_mtime - (rows["job"] + rows["started"]).min()
    show(
        f"{name}: in calls / ranks × wall",
        result.table("costs")["seconds"].sum(),
        ranks * wall,
        "s",
        at_least=target,
    )


def busy_ranks() -> None:
    efficiency("2 ranks, λ = 16, 20 ms", 2, 0.9, experiment(computes, 60, algorithm={"lambda": 16}))
    for ranks, target in ((16, 0.85), (64, 0.8)):
        keys = experiment(sleeps, 30, algorithm={"lambda": 32}, islands=RING | {"count": ranks // 4})
        efficiency(f"{ranks} ranks, {ranks // 4} islands", ranks, target, keys)
        if ranks == 16:
            efficiency("the same with a target", ranks, 0, keys | {"stop": {"generations": 30, "target": 0}})
    lengths = {"stop.generations": np.geomspace(2, 200, 10).round().astype(int) - 1}
    keys = experiment(sleeps, 0, {"most": 0.02}, runs=20, algorithm={"name": "rls"}, sweep=lengths)
    efficiency("8 ranks, 200 runs of 2 to 200 calls", 8, 0.9, keys)
    keys = experiment(sleeps_until_lucky, 999, runs=200, algorithm={"name": "rls"})
    efficiency(
        "the same, of lengths that nobody knows", 8, 0.9, keys | {"stop": {"target": 0, "generations": 999}}
    )


def waiting() -> None:
    """The share of a core that the busiest process of Skerry's own takes, while all calls sleep."""

    def ticks(mark):
        found = {}
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if mark.encode() in (process / "environ").read_bytes():
                    found[process] = sum(
                        map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:13])
                    )
            except OSError:
                pass
        return found

    for name, keys, options in [
        ("calls of 1 s", "algorithm={'lambda': 4}", ""),
        ("the same with a time-out", "algorithm={'lambda': 4}, evaluation={'timeout': 9}", ""),
        ("one rank has the only run", "algorithm={'lambda': 4}", ", ranks_per_run=1"),
    ]:
        keys = f"experiment(sleeps, {5 if options else 20}, dict(least=1, most=1), {keys})"
        code = f"from calls import *; run({keys}, ranks=8, quiet=True{options})"
        mark = f"waiting-{os.getpid()}"
        with subprocess.Popen(
            [sys.executable, "-c", code], cwd=ROOT / "benchmarks", env=os.environ | {"MARK": mark}
        ):
            time.sleep(14)
            before = ticks(mark)
            time.sleep(5)
            used = max(count - before.get(process, count) for process, count in ticks(mark).items())
        show(f"{name}: the busiest process / a core", used / os.sysconf("SC_CLK_TCK"), 5, "s", at_most=0.05)


def batches() -> None:
    x = np.random.default_rng(1).random((1000, 10))
    problem = {
        "name": "python",
        "function": sphere,
        "n": 10,
        "low": -5,
        "high": 5,
        "minimize": True,
        "batch": True,
    }
    for islands in (1, 10):
        tables = {"algorithm": {"name": "de", "mu": 1000 // islands}, "stop": {"generations": 1000}}
        tables["islands"] = RING | {"count": islands} if islands > 1 else {}
        whole, alone = side_by_side(
            per_evaluation(1, problem=problem, **tables),
            lambda: 1e3 * timeit.timeit(lambda: sphere(x), number=1000),
        )
        show(
            f"de on {islands} × {1000 // islands} rows, with numpy's {alone:.0f} ns / the limit",
            whole,
            500,
            "ns",
            at_most=1,
        )


def dispatching() -> None:
    """What a call costs rank 0, from which the manual works out how long calls must be."""
    for ranks in (4, 16):
        launcher = [Path(sys.executable).with_name("mpiexec"), "-n", str(ranks)]
        print(
            " ",
            subprocess.check_output(
                [*launcher, sys.executable, ROOT / "benchmarks/dispatching.py"], text=True
            ),
            end="",
        )
    keys = experiment(lambda x, seed: x @ x, 9, algorithm={"lambda": 100}, log=NO_LOG | {"evaluations": True})
    seconds = []
    with mock.patch(
        "skerry.launch.execution.output.merge_shards",
        lambda path: seconds.append(timeit.timeit(lambda: merge_shards(path), number=1)),
    ):
        calls = len(run(keys, set={"runs": 1000, "stop.generations": 9}, quiet=True).table("evaluations"))
    print(f"  the merge of {calls:,} calls in 1000 runs: {1e6 * seconds[0] / calls:.2f} µs each")
