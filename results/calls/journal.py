"""The journal: the calls of runs that the result does not hold yet. Each rank appends to a file of its own.

A file is a series of frames, each with a checksum. So a frame that a crash has cut short is simply not there.
"""

import contextlib
import os
import struct
import time
import zlib
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from skerry.inputs.errors import JobError, os_errors_as
from skerry.results.calls.rows import Calls
from skerry.results.hdf5.files import drafting, parts_folder, reading
from skerry.results.header import Header, new_token

# A mark with the version of the rows, a configuration's identity, and the length and CRC-32 of the calls.
FRAME = struct.Struct("<4s16sqI")
MARK = b"SKJ3"
# In place of a call's number, these mark a run's best solution so far, and a failure that ended the job.
LEADER, FATAL = -1, -2
SYNC_SECONDS = 1.0
Run = tuple[int, int]  # A configuration's number, and the run's.


class Bookmark(NamedTuple):
    """Where the calls of one run lie."""

    path: Path
    offset: int

    def read(self) -> Calls:
        with os_errors_as(JobError, f"{self.path}: cannot be read"), self.path.open("rb") as file:
            file.seek(self.offset)
            for _, data in _frames(file):
                return Calls.from_bytes(data)
        raise JobError(f"{self.path}: was damaged while the job ran; --resume will redo its calls")


class Journal:
    """What is appended survives the process. Appends also sync the file, but at most once a second."""

    def __init__(self, output: Path, header: Header) -> None:
        self._path, self._header = _new_path(output, header), header
        self._file: BinaryIO | None = None
        self._synced = 0.0

    def append(self, calls: Calls) -> None:
        frame = memoryview(_frame(self._header, calls))
        with os_errors_as(JobError, f"{self._path}: cannot be written"):
            self._file = self._file or self._path.open("ab", buffering=0)
            while frame:
                frame = frame[self._file.write(frame) :]
            if time.monotonic() > self._synced + SYNC_SECONDS or calls.rows["seconds"][-1] > SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        if self._file:
            with contextlib.suppress(OSError), self._file:
                os.fsync(self._file.fileno())
            self._file = None


def read_journal(output: Path, header: Header, finished: Sequence[Sequence[int]]) -> dict[Run, Calls]:
    """The calls of each unfinished run, in order. `finished` is as `Catalogue.edges` gives it."""
    numbers, pieces = defaultdict(list), defaultdict(list)
    for number, each in enumerate(header.configurations):
        numbers[each.identity].append(number)  # Variants may have the same settings, and then the same runs.
    for path in _paths(output, header):
        frames = defaultdict(list)
        with contextlib.suppress(FileNotFoundError), reading(path), path.open("rb") as file:
            for identity, data in _frames(file):
                frames[identity].append(data)
        for identity, found in frames.items():
            calls = Calls.from_bytes(*found)
            for number in numbers[identity]:
                is_finished = np.searchsorted(finished[number], calls.rows["run"], side="right") % 2
                pieces[number].append(calls.take(np.flatnonzero(is_finished == 0)))
                pieces[number][-1].rows["configuration"] = number
    return {
        (number, run): calls
        for number in sorted(pieces)
        for run, calls in Calls.joined(pieces[number]).latest().by_run().items()
    }


def rewrite_journal(output: Path, header: Header, runs: Mapping[Run, Calls]) -> dict[Run, Bookmark]:
    """Replace all files by one, so that a rank finds the calls of a run without reading the others."""
    old, path, bookmarks = _paths(output, header), _new_path(output, header), {}
    if runs:
        with (
            os_errors_as(JobError, f"{path}: cannot be written"),
            drafting(path, path.with_suffix(".draft")) as file,
        ):
            for run, calls in runs.items():
                bookmarks[run] = Bookmark(path, file.tell())
                file.write(_frame(header, calls))
    _remove(old)
    return bookmarks


def discard_journal(output: Path, keep: Container[Path] = ()) -> None:
    _remove(path for path in parts_folder(output).glob("*.calls") if path not in keep)


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _paths(output: Path, header: Header) -> list[Path]:
    return sorted(parts_folder(output).glob(f"{header.identity}-*.calls"))


def _new_path(output: Path, header: Header) -> Path:
    return parts_folder(output) / f"{header.identity}-{new_token()}.calls"


def _frame(header: Header, calls: Calls) -> bytes:
    identity, data = header.configurations[calls.rows["configuration"][0]].identity.encode(), calls.to_bytes()
    return FRAME.pack(MARK, identity, len(data), zlib.crc32(data, zlib.crc32(identity))) + data


def _frames(file: BinaryIO) -> Iterator[tuple[str, bytes]]:
    """Up to the first that is not whole."""
    size = os.fstat(file.fileno()).st_size
    while len(head := file.read(FRAME.size)) == FRAME.size:
        mark, identity, length, checksum = FRAME.unpack(head)
        if mark != MARK or not 0 < length <= size:
            return
        if zlib.crc32(data := file.read(length), zlib.crc32(identity)) != checksum:
            return
        yield identity.decode(), data
