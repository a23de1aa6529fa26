"""What Linux tells of this process, and of those that it has started."""

import contextlib
import os
import resource
import stat
import time
from collections import defaultdict
from pathlib import Path


def children(deep: bool = False, within: float = float("inf")) -> list[int]:
    """With `deep`, all descendants. Only those that were started within so many seconds count."""
    offspring, ages = defaultdict(list), {}
    now, tick = time.clock_gettime(time.CLOCK_BOOTTIME), 1 / os.sysconf("SC_CLK_TCK")
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):
            fields = (process / "stat").read_bytes().rpartition(b")")[2].split()
            ages[int(process.name)] = now - (int(fields[19]) + 1) * tick
            offspring[int(fields[1])].append(int(process.name))
    found = list(offspring[os.getpid()])
    for pid in found if deep else ():
        found += offspring[pid]
    return [pid for pid in found if ages[pid] <= within]


def ended_children() -> int:
    """A number that grows whenever this process has waited for a child."""
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_minflt


def writes_a_file(but: Path) -> bool:
    """Whether this process holds a file open for writing, beside its streams and those in one folder."""
    for link in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            target = link.readlink()
            is_ours = int(link.name) <= 2 or any(map(target.is_relative_to, (str(but), "/dev", "/proc")))
            if not is_ours and link.lstat().st_mode & stat.S_IWUSR and target.is_file():
                return True
    return False
