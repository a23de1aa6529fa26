"""What a large result costs beyond its runs: the room that its job needs, and adding to it."""

import contextlib
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from timing import NO_LEAP, SCRATCH, show

from skerry.launch import run
from skerry.results.hdf5.files import parts_folder

RUNS = 10**6
SHORT = {"seed": 1, "problem": {"name": "onemax", "n": 20}, **NO_LEAP}


@contextlib.contextmanager
def sizes_of(folder: Path) -> Iterator[list[int]]:
    """The bytes in a folder, twenty times a second."""
    sizes: list[int] = []
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            with contextlib.suppress(FileNotFoundError):
                sizes.append(sum(path.stat().st_size for path in folder.iterdir()))

    threading.Thread(target=watch).start()
    try:
        yield sizes
    finally:
        done.set()


def seconds(experiment: dict[str, Any], runs: int, output: Path) -> float:
    start = time.perf_counter()
    run(experiment, output, set={"runs": runs}, resume=True, quiet=True)
    return time.perf_counter() - start


def storage() -> None:
    run(SHORT, quiet=True)
    output = SCRATCH / "large.h5"
    with sizes_of(parts_folder(output)) as sizes:
        job = seconds(SHORT, RUNS, output)
    peak, size = max(sizes) / 1e6, output.stat().st_size / 1e6
    show("10⁶ runs: the parts folder at its peak / the result", peak, size, "MB", at_most=5)
    show("adding one run / the job", seconds(SHORT, RUNS + 1, output), job, "s", at_most=0.1)
    # The rows of the second configuration move, so their chunks are cut anew.
    sweep, output = SHORT | {"sweep": {"problem.n": [20, 21]}}, SCRATCH / "sweep.h5"
    job = seconds(sweep, RUNS // 2, output)
    show(
        "adding one run to each of two configurations / the job",
        seconds(sweep, RUNS // 2 + 1, output),
        job,
        "s",
    )
