"""`-n RANKS`: handing a job to new ranks, and what they run."""

import contextlib
import json
import os
import pickle
import select
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from skerry.inputs.errors import INTERRUPTED, InputError, JobError, UnlikeCaller, message_of, os_errors_as
from skerry.launch import signals
from skerry.launch.mpi.environment import announced_rank
from skerry.launch.mpi.library import INSTALL
from skerry.launch.mpi.mpiexec import find_launcher, launch
from skerry.launch.streams import reserve_descriptors, tell

if TYPE_CHECKING:
    from skerry.launch.execution.job import Job

ERRORS = (UnlikeCaller, InputError, KeyboardInterrupt, JobError)  # The last stands for any other too.


def spawn(job: "Job", ranks: int) -> None:
    """Run a job on new ranks, and raise here what they raised."""
    from skerry.launch.calls.pickling import pickled

    if not (launcher := find_launcher()):
        raise InputError(f"-n {ranks} needs mpiexec; {INSTALL}")
    reserve_descriptors()
    payload = pickle.dumps((sys.path, pickled(job), socket.gethostname(), os.getpid()))
    # The ranks may be on other hosts, and the output's folder is the one that they must share.
    with (
        temporary_folder(job.output.parent) as folder,
        signals.on_forced_exit(lambda: shutil.rmtree(folder, ignore_errors=True)),
    ):
        with os_errors_as(JobError, f"{folder.parent}: cannot be written"):
            (folder / "job").write_bytes(payload)
        returned = launch(
            [launcher, "-n", str(ranks), sys.executable, "-P", "-m", __name__, str(folder)],
            (folder / "outcome").exists,
        )
        try:
            kind, message = json.loads((folder / "outcome").read_text())
        except (OSError, ValueError):
            if signals.requested.is_set() or returned == INTERRUPTED:
                raise KeyboardInterrupt from None
            hint = "; if your function has crashed, evaluation.on_error lets the job outlive that"
            hint *= "problem.function" in job.design.common
            raise JobError(f"the ranks ended unexpectedly ({launcher} returned {returned}){hint}") from None
    if kind is not None:
        raise ERRORS[kind](message)


@contextlib.contextmanager
def temporary_folder(parent: Path) -> Iterator[Path]:
    try:
        folder = Path(tempfile.mkdtemp(prefix=".skerry-", dir=parent))
    except OSError as error:
        raise InputError(f"{parent}: cannot be written: {error.strerror}; name an output elsewhere") from None
    owner = os.getpid()
    try:
        yield folder
    finally:
        if os.getpid() == owner:  # A forked child that exits leaves it to its parent.
            shutil.rmtree(folder, ignore_errors=True)


def _is_gone(host: str, pid: int) -> bool:
    """Whether the starting process is known to have died."""
    try:
        if host == socket.gethostname():
            os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def _await_stop(requests: int | None, sign: Path, host: str, pid: int) -> None:
    """Stop when the starting process says so, or dies. Open MPI does not pass on the end of its input.

    Only rank 0 has that input. It leaves a sign for the others, which may be deep in a call.
    """
    while not select.select([] if requests is None else [requests], [], [], 0.1)[0]:
        if _is_gone(host, pid) or os.path.exists(sign):  # noqa: PTH110 (Path's may raise)
            break
    signals.requested.set()
    with contextlib.suppress(OSError):
        sign.touch()


def _private_input() -> int:
    """Take standard input away, or a program that the function starts could read the request to stop."""
    private = os.dup(0)
    with open(os.devnull) as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return private


def _require_seen(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(
            f"the host {socket.gethostname()} does not see {folder.parent}; "
            "put the output in a folder that all hosts share"
        )


def _rank_main(folder: Path) -> None:
    """One of the ranks. The outcome goes into a file, as launchers differ on exit statuses."""
    signals.supervise(lambda: None)
    requests = _private_input()
    from skerry.launch.calls.pickling import unpickled
    from skerry.launch.calls.surroundings import surroundings
    from skerry.launch.mpi.joining import join_world

    def report(error: BaseException | None) -> None:
        kind = next((index for index, each in enumerate(ERRORS) if isinstance(error, each)), -1)
        outcome = [kind, message_of(error)] if error else [None, ""]
        try:
            (folder / "outcome").write_text(json.dumps(outcome))
        except OSError:
            tell(f"skerry: {outcome[1] or 'the job is done'}")

    outcome: BaseException | None = None
    starter = None
    try:
        world = join_world()
    except (InputError, JobError) as error:
        if announced_rank() == 0:
            report(error)
        return
    try:
        world.on_all(lambda: _require_seen(folder))
        sys.path[:], job, *starter = pickle.loads(world.on_root((folder / "job").read_bytes))
        watched = (None if world.rank else requests, folder / "stop", *starter)
        threading.Thread(target=_await_stop, args=watched, daemon=True).start()
        with surroundings():
            world.on_all(lambda: unpickled(job)).execute(world, report)
    except (InputError, JobError, KeyboardInterrupt) as error:
        outcome = error
    if world.rank == 0:
        report(outcome)
        if starter and _is_gone(*starter):
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _rank_main(Path(sys.argv[1]))
