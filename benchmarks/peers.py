"""Skerry beside moptipy, pygmo and DEAP. It does not leap here, so all simulate every generation."""

import subprocess
from collections.abc import Callable

from peer_runs import N, ones
from timing import ROOT, per_evaluation, plain, show, side_by_side


def peer(name: str) -> Callable[[], float]:
    command = [ROOT / ".venv/peers/bin/python", ROOT / "benchmarks/peer_runs.py", name]
    return lambda: float(subprocess.check_output(command))


def peers() -> None:
    show("OneMax: moptipy / Skerry", *side_by_side(peer("moptipy"), plain(10_000)), "ns", at_least=250)
    ring = plain(12_000, ranks=2, islands={"count": 8, "topology": "ring", "interval": 100})
    show(
        "a ring of 8, two cores: pygmo / Skerry",
        *side_by_side(peer("pygmo-ring"), ring, repeats=2),
        "ns",
        at_least=1000,
    )
    names = ("moptipy-plain", "pygmo", "deap")
    python = per_evaluation(100, problem={"name": "python", "n": N, "function": ones}, stop={"target": N})
    ours, *theirs = side_by_side(python, *map(peer, names), repeats=2)
    for name, time in zip(names, theirs, strict=True):
        show(f"a plain Python function: {name.removesuffix('-plain')} / Skerry", time, ours, "ns", at_least=2)
