"""Writing a result: ranks save shards, and one of them merges these into the file."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from skerry.results.batches import Batch, combine
from skerry.results.catalogue import shards
from skerry.results.hdf5.files import creating, parts_folder, reading
from skerry.results.header import Header, new_token
from skerry.results.layout import COLUMNS, DTYPES, NOTES
from skerry.results.parts import BatchWriter, Part, read_parts
from skerry.results.reader import Result, load

COPY_BYTES = 1 << 20  # For less, it does not pay to open a file.


class Move(NamedTuple):
    """A stored batch, the number of its configuration in a new result, and the first run that is wanted."""

    parts: list[Part]
    configuration: int
    first_run: int

    @property
    def is_verbatim(self) -> bool:
        return len(self.parts) == 1 and self.parts[0].span[:2] == (self.configuration, self.first_run)


def write_file(path: Path, drafts: Path, header: Header, batches: Iterable[Batch] = ()) -> None:
    """Write a result under any name, by way of a draft in the folder `drafts`."""
    with _new_result(path, drafts, header) as writer:
        for batch in batches:
            writer.add(batch)


def discard_shards(output: Path) -> None:
    """Drop the shards and drafts of a result that has just been replaced."""
    for leftover in (*parts_folder(output).glob("*.h5"), *parts_folder(output).glob("*.draft")):
        with contextlib.suppress(OSError):
            leftover.unlink()


def write_result(output: Path, header: Header, batches: Iterable[Batch] = ()) -> None:
    """Replace the result file, and drop the shards of earlier editions."""
    write_file(output, parts_folder(output), header, batches)
    discard_shards(output)


def assemble_result(output: Path, header: Header, moves: Iterable[Move]) -> None:
    """As `write_result`, from batches that are stored already."""
    with _new_result(output, parts_folder(output), header) as writer:
        for copied, stretches in itertools.groupby(_stretches(moves), _is_worth_copying):
            if copied:
                for stretch in stretches:
                    writer.copy([move.parts[0] for move in stretch])
            else:
                for batch in _unpacked(list(itertools.chain.from_iterable(stretches)), header):
                    writer.add(batch)
    discard_shards(output)


def merge_shards(output: Path) -> None:
    result = load(output)
    _rewrite(result, result.header.renewed(), range(len(result.configurations)))


def extend_result(result: Result, header: Header, numbers: list[int]) -> None:
    """Merge the shards, under a new header in which the configurations have these numbers."""
    output = result.path
    if shards(output, result.header.edition) or numbers != list(range(len(numbers))):
        _rewrite(result, header, numbers)
        return
    # No row changes. The merge at the end of the job checks the rows, and drops the old header's space.
    with creating(output, parts_folder(output), original=output) as file, reading(output):
        header.write(file)
    discard_shards(output)


def _rewrite(result: Result, header: Header, numbers: Sequence[int]) -> None:
    moves = [
        Move(parts, numbers[parts[0].span.configuration], parts[0].span.first_run)
        for parts in result.catalogue.finished()
    ]
    assemble_result(result.path, header, sorted(moves, key=lambda move: move.configuration))


@contextlib.contextmanager
def _new_result(path: Path, drafts: Path, header: Header) -> Iterator[BatchWriter]:
    with creating(path, drafts) as file:
        header.write(file)
        writer = BatchWriter(file)
        yield writer
        writer.close()
        for name in filter(file.__contains__, DTYPES):
            file[name].attrs.update({f"{each.name}_unit": each.unit for each in COLUMNS.get(name, ())})
            file[name].attrs.update({"note": NOTES[name]} if name in NOTES else {})


def _stretches(moves: Iterable[Move]) -> Iterator[list[Move]]:
    """Gathers the verbatim batches that follow each other in a file. Any other is a stretch of its own."""
    stretch: list[Move] = []
    for move in moves:
        if stretch and not (
            move.is_verbatim and stretch[-1].is_verbatim and move.parts[0].follows(stretch[-1].parts[0])
        ):
            yield stretch
            stretch = []
        stretch.append(move)
    if stretch:
        yield stretch


def _is_worth_copying(stretch: list[Move]) -> bool:
    return stretch[0].is_verbatim and sum(move.parts[0].nbytes() for move in stretch) >= COPY_BYTES


def _unpacked(moves: list[Move], header: Header) -> Iterator[Batch]:
    for move, pieces in zip(moves, read_parts((move.parts for move in moves), DTYPES), strict=True):
        batch = combine(pieces, header.configurations[move.configuration]).from_run(move.first_run)
        for table in COLUMNS:
            batch.tables[table]["configuration"] = move.configuration
        yield Batch(batch.span._replace(configuration=move.configuration), batch.tables)


class ShardWriter:
    """One rank's finished batches, until they are saved."""

    def __init__(self, output: Path, edition: str, rank: int) -> None:
        self._folder = parts_folder(output)
        job = new_token()  # Readers rely on a name not being used twice.
        self._names = (f"{edition}-{rank}-{job}-{number}.h5" for number in itertools.count())
        self._batches: list[Batch] = []
        self._rows: Counter[str] = Counter()  # Those that are saved.
        self.nbytes = 0

    def add(self, batch: Batch | None) -> None:
        if batch:
            self._batches.append(batch)
            self.nbytes += batch.nbytes

    def save(self) -> None:
        if self._batches:
            with creating(self._folder / next(self._names), self._folder) as file:
                sizes = {name: sum(each.tables[name].nbytes for each in self._batches) for name in DTYPES}
                writer = BatchWriter(
                    file, {name: self._rows[name] for name in DTYPES if sizes[name] >= COPY_BYTES}
                )
                for batch in self._batches:
                    writer.add(batch)
                writer.close()
            self._rows.update({name: sizes[name] // dtype.itemsize for name, dtype in DTYPES.items()})
            self._batches, self.nbytes = [], 0
