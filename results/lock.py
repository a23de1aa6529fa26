"""One job at a time on an output, without file locks, which shared file systems often lack."""

import contextlib
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from skerry.inputs.errors import InputError
from skerry.results.files import parts_folder

PULSE_SECONDS = 1.0
# A holder on another host counts as dead once its lock has not changed for this long.
SILENCE_SECONDS = 20.0
# A holder on this host may be on its way out, as when its launcher has just been killed.
PATIENCE_SECONDS = 2.0


@contextlib.contextmanager
def locked(output: Path) -> Iterator[None]:
    """Hold the output's lock: a folder, renamed into place, with one file that names the holder."""
    folder = parts_folder(output)
    lock, claim = folder / "lock", folder / f"claim-{uuid.uuid4().hex}"
    holder = f"{socket.gethostname()}@{os.getpid()}@{_birth(os.getpid())}"
    done = threading.Event()
    try:
        try:
            claim.mkdir(parents=True)
            (claim / holder).touch()
            while not _rename(claim, lock):
                _evict(lock, output)
        except OSError as error:
            raise InputError(f"{output}: cannot write in its folder: {error.strerror}") from None
        threading.Thread(target=_pulse, args=(lock / holder, done), daemon=True).start()
        yield
    finally:
        done.set()
        for remove in (
            (claim / holder).unlink,
            claim.rmdir,
            (lock / holder).unlink,
            lock.rmdir,
            folder.rmdir,
        ):
            with contextlib.suppress(OSError):
                remove()


def _rename(claim: Path, lock: Path) -> bool:
    """Renaming onto a folder succeeds only if that is empty, so of two claims one wins."""
    try:
        claim.rename(lock)
    except OSError:
        if not lock.is_dir():
            raise
        return False
    return True


def _evict(lock: Path, output: Path) -> None:
    """Remove a dead holder's file, or refuse if the holder lives."""
    with contextlib.suppress(FileNotFoundError):
        for file in lock.iterdir():
            host, _, process = file.name.partition("@")
            pid, _, birth = process.partition("@")
            local = host == socket.gethostname() and birth != ""
            touched, start = file.stat().st_mtime_ns, time.monotonic()
            while (_birth(int(pid)) == birth) if local else (time.monotonic() - start < SILENCE_SECONDS):
                alive = local or file.stat().st_mtime_ns != touched
                if alive and time.monotonic() - start > PATIENCE_SECONDS:
                    raise InputError(
                        f"{output}: another job is writing it (process {pid} on {host}); "
                        "wait for that job, or choose another output"
                    )
                time.sleep(0.05)
                file.stat()
            file.unlink()


def _birth(pid: int) -> str:
    """When a living process started, which tells it from a later one with its number; empty if unknown."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ""
    return "" if state == "Z" else fields[18]


def _pulse(file: Path, done: threading.Event) -> None:
    while not done.wait(PULSE_SECONDS):
        with contextlib.suppress(OSError):
            os.utime(file)
