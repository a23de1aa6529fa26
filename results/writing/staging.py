"""Replacing a result: the new one is staged in the parts folder until it has a run of its own."""

import contextlib
from pathlib import Path

from skerry.inputs.errors import JobError, os_errors_as
from skerry.results.catalogue import shards
from skerry.results.hdf5.files import parts_folder, staged_file
from skerry.results.header import Header
from skerry.results.reader import Result, load
from skerry.results.writing.writer import write_file


def stage(output: Path, header: Header) -> None:
    write_file(_path(output, header), parts_folder(output), header)


def staged_result(output: Path) -> Result | None:
    """What a job that was to replace the result has left, if it ended before its first run did."""
    return load(path) if (path := staged_file(output)) else None


def has_runs(output: Path, staged: Header) -> bool:
    return bool(shards(output, staged.edition))


def commit(output: Path, header: Header) -> None:
    """Put this header's result in place, if it is still waiting. Of several ranks, the first does."""
    with os_errors_as(JobError, f"{output}: cannot be replaced"), contextlib.suppress(FileNotFoundError):
        _path(output, header).replace(output)


def discard_staged(output: Path, keep: Header | None = None) -> None:
    """Remove each with its checkpoints."""
    for path in parts_folder(output).glob("*.next"):
        if not keep or path != _path(output, keep):
            for leftover in parts_folder(output).glob(f"{path.stem}*"):
                leftover.unlink(missing_ok=True)


def _path(output: Path, header: Header) -> Path:
    return parts_folder(output) / f"{header.identity}.next"
