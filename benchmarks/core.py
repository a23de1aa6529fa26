"""The loop against C, ranks against one rank, compilation, and memory."""

import subprocess
import tempfile

from timing import ROOT, SCRATCH, job, per_evaluation, show, side_by_side


def bare_loop() -> float:
    program = SCRATCH / "bare_loop"
    if not program.exists():
        subprocess.run(["cc", "-O2", ROOT / "benchmarks/bare_loop.c", "-lm", "-o", program], check=True)
    return float(subprocess.check_output([program, "1000", "10000"]).split()[0])


def loop() -> None:
    ours, theirs = side_by_side(per_evaluation(10_000), bare_loop)
    show("(1+1) EA on OneMax / bare C loop", ours, theirs, "ns", at_most=2)


def ranks() -> None:
    job("lolz", keys={"runs": 1, "stop.generations": 1})
    show("the demo: one rank / two", job("lolz")[0], job("lolz", "-n", 2)[0], "s", at_least=1.7)


def compilation() -> None:
    cache = tempfile.mkdtemp(dir=SCRATCH)
    cold, warm = (job("onemax", keys={"runs": 1}, SKERRY_CACHE=cache)[0] for _ in range(2))
    show("a first start / the limit", cold, 15, "s", at_most=1)
    show("a first start / a later one", cold, warm, "s")


def memory() -> None:
    def peak(**keys: object) -> float:
        return job("onemax", keys={"problem.n": 100, **keys})[1]

    peak(runs=1)
    show("memory: 500,000 runs / 50,000", peak(runs=500_000), peak(runs=50_000), "MiB")
    ring = {
        "runs": 1,
        "stop.goal": "none",
        "islands.count": 4,
        "islands.topology": "ring",
        "islands.interval": 10,
    }
    long, short = (peak(**ring, **{"stop.generations": generations}) for generations in (10**8, 10**7))
    show("memory: 10⁸ generations / 10⁷", long, short, "MiB")
