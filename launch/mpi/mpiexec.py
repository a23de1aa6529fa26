"""Running a launcher from here."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

from skerry.launch import signals
from skerry.launch.variables import hash_seed, thread_settings

# Open MPI 4 and 5 bind the ranks of every job to the same first cores.
UNBOUND = {"OMPI_MCA_hwloc_base_binding_policy": "none"}
# Open MPI must be told that root, and more ranks than cores, are meant. Each launcher ignores the others'.
DEFAULTS = UNBOUND | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "I_MPI_PIN": "off",
}
DRAIN_SECONDS = 2.0


def find_launcher() -> str | None:
    """The launcher beside this Python comes first: it belongs to the library that mpi4py loads."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which("mpiexec", path=path) or shutil.which("mpirun", path=path)


def rank_environment() -> dict[str, str]:
    columns = {"COLUMNS": str(shutil.get_terminal_size().columns)}
    return DEFAULTS | columns | dict(os.environ) | thread_settings() | hash_seed()


def launch(command: list[str], is_ending: Callable[[], bool]) -> int:
    """Run a launcher, and return its exit status. A byte on its input passes on a request to stop.

    Once the ranks have saved, it `is_ending`. Killing it then would only make it report a crash.
    """
    # In a session of its own, the launcher gets no Ctrl-C, which some answer by killing their ranks.
    with (
        _relay(1) as output,
        _relay(2) as messages,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=messages,
            env=rank_environment(),
            start_new_session=True,
        ) as process,
    ):
        _attend(process, is_ending)
    return process.returncode


@contextlib.contextmanager
def _relay(descriptor: int) -> Iterator[IO[bytes] | None]:
    """A pipe to a standard stream, which stays open when that breaks: a launcher would end its ranks.

    It is a process, so that the ranks can still save if this one is killed.
    """
    relay = subprocess.Popen(
        "command -p cat; command -p cat >/dev/null",
        shell=True,
        stdin=subprocess.PIPE,
        stdout=descriptor,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield relay.stdin
    finally:
        with contextlib.suppress(subprocess.TimeoutExpired):  # A daemon may have inherited the pipe.
            relay.communicate(timeout=DRAIN_SECONDS)


def _attend(process: subprocess.Popen[bytes], is_ending: Callable[[], bool]) -> None:
    assert process.stdin

    def kill() -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(DRAIN_SECONDS * is_ending())
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
        _kill_session(process.pid)

    try:
        with signals.on_forced_exit(kill):
            while process.poll() is None:
                if signals.requested.is_set() and not process.stdin.closed:
                    with contextlib.suppress(BrokenPipeError), process.stdin:
                        process.stdin.write(b"\n")
                time.sleep(0.01)
    except BaseException:
        kill()
        raise


def _kill_session(leader: int) -> None:
    """Open MPI gives each rank a process group of its own, which would outlive the launcher's."""
    members = [leader]
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            members += [int(entry.name)] if os.getsid(int(entry.name)) == leader else []
    for pid in members:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
    time.sleep(0.1)  # For them to be gone before this process is.
