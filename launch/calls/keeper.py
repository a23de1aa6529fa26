"""A process that starts a rank's workers, and ends them with all that they have started.

It adopts every orphan among their descendants, so none escapes by making itself a daemon. It outlives a rank
that is killed just long enough to clear up. Workers are forked from it, which spares them Skerry's imports;
it never loads MPI or a user's code, so that is safe.
"""

import contextlib
import ctypes
import gc
import os
import select
import signal
import sys
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle

from skerry.launch.calls import processes

PR_SET_PDEATHSIG, PR_SET_CHILD_SUBREAPER = 1, 36
# Slurm sends these to every process of a job.
OUTLIVED = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP)
PARENT_SECONDS = 0.5


def keep(rank: Connection, parent: int) -> Connection | None:
    """For each connection that the rank sends, start a worker. Returns that connection in the worker.

    The rank gets a worker's return code once all its processes are gone, and sends a word to dismiss it.
    """
    _prctl(PR_SET_CHILD_SUBREAPER, 1)
    signals, wakeup = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda number, frame: None)

    def has_word() -> bool:
        """Waits a while, or until a child ends. A fork of the rank could keep the connection open."""
        readable = select.select([rank.fileno(), signals], [], [], PARENT_SECONDS)[0]
        if os.getppid() != parent:
            raise EOFError
        with contextlib.suppress(BlockingIOError):
            os.read(signals, 4096)
        return rank.fileno() in readable

    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            while not has_word():
                pass
            connection = Connection(recv_handle(rank))
            if not (worker := os.fork()):
                _prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
                signal.set_wakeup_fd(-1)
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                os.set_inheritable(connection.fileno(), False)
                rank.close()
                return connection
            connection.close()
            ended: dict[int, int] = {}
            while worker not in ended and not has_word():
                ended = _reap()
            rank.send((_sweep() | ended)[worker])
            while not has_word():
                pass
            rank.recv()
    _sweep()
    return None


def _prctl(option: int, value: int) -> None:
    ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def _reap() -> dict[int, int]:
    """The return codes of the children that have ended."""
    ended = {}
    with contextlib.suppress(ChildProcessError):
        while (child := os.waitpid(-1, os.WNOHANG))[0]:
            ended[child[0]] = os.waitstatus_to_exitcode(child[1])
    return ended


def _sweep() -> dict[int, int]:
    """Kill all children, and then the orphans that this leaves, until there are none."""
    ended = {}
    while children := processes.children():
        for child in children:
            with contextlib.suppress(PermissionError):
                os.kill(child, signal.SIGKILL)
        for child in children:
            ended[child] = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return ended


def main() -> None:
    for number in OUTLIVED:
        signal.signal(number, lambda number, frame: None)  # Unlike SIG_IGN, programs do not inherit this.
    from skerry.launch.calls.worker import serve

    gc.freeze()  # The collector would touch, and so copy, all of a worker's inherited pages.
    payload = sys.stdin.buffer.read()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if connection := keep(Connection(int(sys.argv[1])), int(sys.argv[2])):
        for number in OUTLIVED:
            signal.signal(number, signal.SIG_DFL)
        serve(connection, payload)
    else:
        os._exit(0)  # The rank waits for this, and Python would take a while to unload.


if __name__ == "__main__":
    main()
