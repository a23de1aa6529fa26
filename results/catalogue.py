"""Which runs of a result have finished, and where they lie: in its file, or in the shards of a job."""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from skerry.inputs.errors import InputError
from skerry.results.batches import Batch, combine
from skerry.results.hdf5.files import open_file, parts_folder, reading
from skerry.results.header import Header
from skerry.results.layout import SOLUTIONS
from skerry.results.parts import Part, Source, SourceGoneError, read_index, read_parts


def shards(output: Path, edition: str) -> list[Path]:
    return [parts_folder(output) / name for name in _of_edition(_listing(output), edition)]


def _listing(output: Path) -> list[str]:
    """Only a folder that is not there counts as empty: a merge would drop shards that it had not seen."""
    with reading(parts_folder(output)):
        try:
            return os.listdir(parts_folder(output))  # noqa: PTH208 (paths are slow to make)
        except OSError:
            if os.path.isdir(parts_folder(output)):  # noqa: PTH112 (Path's may raise)
                raise
            return []


def _of_edition(names: list[str], edition: str) -> list[str]:
    return sorted(name for name in names if name.startswith(f"{edition}-") and name.endswith(".h5"))


class Catalogue:
    """Follows a result while a job adds to it. Each file's index is read once."""

    def __init__(self, path: Path, header: Header, staged: Path | None = None) -> None:
        self.path, self.header, self._edition, self._staged = path, header, header.edition, staged
        self._state: tuple[str, list[str]] | None = None  # The edition and the listing that were seen last.
        self._indexes: dict[Source, list[Part]] = {}
        self._finished: dict[int, list[list[Part]]] = {}

    def finished(self, configuration: int | None = None) -> list[list[Part]]:
        """The parts of each batch that has all its islands, in the order of configurations and runs."""
        if self._staged and self._staged.exists():
            return []
        listing = _listing(self.path)  # First, as a merge removes shards only after the edition has changed.
        state = self._current_edition(), listing
        if state != self._state:
            self._survey(*state)
            self._state = state
        if configuration is None:
            return list(itertools.chain.from_iterable(self._finished.values()))
        return self._finished.get(configuration, [])

    def edges(self) -> list[list[int]]:
        """For each configuration, the first run and the end of each stretch of finished runs, in order."""
        edges: list[list[int]] = [[] for _ in self.header.configurations]
        for number, first, end, *_ in (parts[0].span for parts in self.finished()):
            edges[number] += [first, end]
        return edges

    def batches(self, tables: Iterable[str], configuration: int | None = None) -> Iterator[Batch]:
        """Some tables of the finished runs in their order, a bounded amount at a time."""
        names = list(tables)
        if SOLUTIONS["runs"] in names and "runs" not in names:
            names.append("runs")  # It says which part's solution is the best.
        done, gone = (-1, -1), None
        while True:
            try:
                left = [parts for parts in self.finished(configuration) if parts[0].span[:2] > done]
                for pieces in read_parts(left, names):
                    batch = combine(pieces, self.header.configurations[pieces[0].span.configuration])
                    done = batch.span[:2]
                    yield batch
                return
            except SourceGoneError as error:  # The job has just merged its shards, so look again.
                if gone == (error.args, done):
                    raise
                gone = error.args, done

    def _current_edition(self) -> str:
        try:
            with open_file(self.path) as file:
                if file.attrs["edition"] == self._edition:
                    return self._edition
                if _numbers_alike(header := Header.read(file), self.header):
                    self._edition = header.edition
                    return header.edition
        except FileNotFoundError:
            pass
        raise InputError(f"{self.path}: was removed, replaced or extended after it was loaded")

    def _survey(self, edition: str, listing: list[str]) -> None:
        folder, configurations = parts_folder(self.path), self.header.configurations
        sources = [
            Source(self.path, edition),
            *(Source(folder / name) for name in _of_edition(listing, edition)),
        ]
        self._indexes = {source: self._indexes.get(source) or read_index(source) for source in sources}
        found = sorted(itertools.chain.from_iterable(self._indexes.values()), key=lambda part: part.span)
        finished: dict[int, list[list[Part]]] = {}
        for (number, *_), group in itertools.groupby(found, lambda part: part.span[:3]):
            parts = list(group)
            held = sum(part.span.end_island - part.span.first_island for part in parts)
            if number < len(configurations) and held == configurations[number].islands:
                finished.setdefault(number, []).append(parts)
        self._finished = finished


def _numbers_alike(one: Header, other: Header) -> bool:
    """Whether they are of one result, and a number means the same configuration in both."""
    labels = [[each.labels for each in header.configurations] for header in (one, other)]
    return one.identity == other.identity and labels[0] == labels[1]
