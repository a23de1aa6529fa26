"""`-n RANKS`: starting mpiexec, and what its ranks run."""

import contextlib
import json
import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING

from skerry.inputs.errors import INTERRUPTED, InputError, JobError, message_of, status_of
from skerry.launch import signals
from skerry.launch.environment import announced_rank

if TYPE_CHECKING:
    from skerry.launch.job import Job

ERRORS: dict[int, type[BaseException]] = {1: JobError, 2: InputError, INTERRUPTED: KeyboardInterrupt}
# Open MPI must be told that root, and more ranks than cores, are meant. Other launchers ignore these.
DEFAULTS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def find_launcher() -> str | None:
    """The launcher beside this Python comes first: it belongs to the library that mpi4py loads."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which("mpiexec", path=path) or shutil.which("mpirun", path=path)


def spawn(job: "Job", ranks: int) -> None:
    """Run a job on new ranks, and raise here what they raised."""
    import cloudpickle

    if not (launcher := find_launcher()):
        raise InputError(
            f'-n {ranks} needs mpiexec; load your site\'s MPI module, or install "skerry[mpich]"'
        )
    try:
        packed = cloudpickle.dumps(job)
    except (TypeError, AttributeError, pickle.PicklingError) as error:
        raise InputError(
            f'the experiment cannot be sent to other ranks: {error}; name it as "file.py:name"'
        ) from None
    with tempfile.TemporaryDirectory(prefix="skerry-") as name:
        folder = Path(name)
        (folder / "job").write_bytes(pickle.dumps((sys.path, packed, socket.gethostname(), os.getpid())))
        command = [launcher, "-n", str(ranks), sys.executable, "-P", "-m", __name__, name]
        environment = DEFAULTS | {"COLUMNS": str(shutil.get_terminal_size().columns)} | dict(os.environ)
        # In a session of its own, the launcher gets no Ctrl-C, which some answer by killing their ranks.
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, env=environment, start_new_session=True
        ) as process:
            _attend(process, folder)
        try:
            status, message = json.loads((folder / "outcome").read_text())
        except (OSError, ValueError):
            if signals.requested.is_set() or process.returncode == INTERRUPTED:
                raise KeyboardInterrupt from None
            raise JobError(
                f"the ranks ended unexpectedly ({launcher} returned {process.returncode})"
            ) from None
    if status:
        raise ERRORS[status](message)


def _attend(process: subprocess.Popen, folder: Path) -> None:
    """Wait for the launcher. A byte on its input asks the ranks to stop."""
    assert process.stdin

    def kill() -> None:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
        _kill_session(process.pid)
        shutil.rmtree(folder, ignore_errors=True)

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


def _await_stop(host: str, pid: int) -> None:
    """Stop when the starting process says so, or dies. Open MPI does not pass on the end of its input."""
    with contextlib.suppress(ProcessLookupError):
        while not select.select([0], [], [], 0.1)[0]:
            if host == socket.gethostname():
                os.kill(pid, 0)
    signals.requested.set()


def _serve(folder: Path) -> None:
    """One of the ranks. The outcome goes into a file, as launchers differ on exit statuses."""
    signals.supervise(lambda: None)
    from skerry.launch.world import join_world

    def report(error: BaseException | None) -> None:
        outcome = [status_of(error), message_of(error)] if error else [0, ""]
        try:
            (folder / "outcome").write_text(json.dumps(outcome))
        except OSError:  # A rank on another host.
            print(outcome[1], file=sys.stderr)

    outcome: BaseException | None = None
    try:
        world = join_world()
    except (InputError, JobError) as error:
        return None if announced_rank() else report(error)
    try:
        sys.path[:], packed, *starter = pickle.loads(world.on_first((folder / "job").read_bytes))
        if world.rank == 0:
            threading.Thread(target=_await_stop, args=starter, daemon=True).start()
        world.on_all(lambda: pickle.loads(packed)).execute(world, report)
    except (InputError, JobError, KeyboardInterrupt) as error:
        outcome = error
    if world.rank == 0:
        report(outcome)
    return None


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
