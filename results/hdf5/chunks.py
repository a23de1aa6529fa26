"""Tables as HDF5's standard chunks: shuffled, deflated, and sealed with a Fletcher-32 checksum.

Doing this here is several times faster than leaving it to HDF5, and lets rows move between files without
being unpacked. In a shuffled chunk, row i of the matrix holds byte i of all the table's rows.
"""

import functools
import math
from collections.abc import Iterator

import h5py
import numpy as np
from h5py.h5z import FILTER_DEFLATE, FILTER_FLETCHER32, FILTER_SHUFFLE

try:
    from isal import isal_zlib as zlib
except ImportError:  # It has no wheels for some processors.
    import zlib  # type: ignore[no-redef]

CHUNK_BYTES = 1 << 18
DEFLATED = [FILTER_SHUFFLE, FILTER_DEFLATE]  # As in results of format 1.
SEALED = [*DEFLATED, FILTER_FLETCHER32]
SEALING = {"shuffle": True, "compression": "gzip", "compression_opts": 1, "fletcher32": True}  # For h5py.


def fletcher32(data: bytes) -> bytes:
    """HDF5's variant: of big-endian words, with 65535 for a sum that is a positive multiple of it."""
    sums = np.frombuffer(data + bytes(len(data) % 2), ">u2").cumsum(dtype=np.uint64)
    low, high = (total and (total - 1) % 65535 + 1 for total in (int(sums[-1]), int(sums.sum())))
    return (high << 16 | low).to_bytes(4, "little")


class Table:
    """A stored table. Damage raises a ValueError, or whatever HDF5 raises.

    It may be stored as `narrow`, without its last columns. These are then read as zeros.
    """

    def __init__(self, dataset: h5py.Dataset, dtype: np.dtype, narrow: np.dtype | None = None) -> None:
        self._dataset, self._dtype = dataset, dtype
        (self.length,) = dataset.shape
        self._width = dataset.dtype.itemsize
        if dataset.dtype != dtype and (narrow is None or dataset.dtype != narrow):
            raise ValueError("the table has other columns")
        self.chunk_rows: int = dataset.chunks[0] if dataset.chunks else CHUNK_BYTES // dtype.itemsize
        properties = dataset.id.get_create_plist()
        self._filters = [properties.get_filter(i)[0] for i in range(properties.get_nfilters())]
        self._latest = -1, np.zeros(0, np.uint8)  # Tables are read from start to end.

    def read(self, start: int, end: int) -> np.ndarray:
        rows, done = np.empty((end - start, self._dtype.itemsize), np.uint8), 0
        for piece in self.shuffled(start, end):
            rows[done : done + piece.shape[1]] = piece.T
            done += piece.shape[1]
        return rows.ravel().view(self._dtype)

    def shuffled(self, start: int, end: int) -> Iterator[np.ndarray]:
        """Some rows, in pieces of a chunk at most."""
        if end > self.length:
            raise ValueError("the table lacks rows")
        while start < end:
            first = start - start % self.chunk_rows
            if self._latest[0] != first:
                self._latest = first, self._widened(self._unpack(first))
            yield self._latest[1][:, start - first : end - first]
            start = first + self.chunk_rows

    def sealed(self, first: int) -> bytes | None:
        """The chunk that starts at this row, checked, and as an `Appender` would have written it."""
        stored = self._stored(first) if self._width == self._dtype.itemsize else None
        if stored and self._filters == DEFLATED:
            self._inflate(stored)  # Its only checksum is of the inflated bytes.
            return stored + fletcher32(stored)
        return stored

    def _widened(self, chunk: np.ndarray) -> np.ndarray:
        missing = self._dtype.itemsize - self._width
        return np.pad(chunk, ((0, missing), (0, 0))) if missing else chunk

    def _unpack(self, first: int) -> np.ndarray:
        if stored := self._stored(first):
            return self._inflate(stored[:-4] if self._filters == SEALED else stored)
        rows = self._dataset[first : first + self.chunk_rows]
        return _shuffle(rows, np.empty((self._width, len(rows)), np.uint8))

    def _stored(self, first: int) -> bytes | None:
        """None for a chunk that is left to HDF5: one of a shard of format 1, or of a repacked file."""
        if self._filters not in (DEFLATED, SEALED):
            return None
        skipped_filters, stored = self._dataset.id.read_direct_chunk((first,))
        if skipped_filters:
            return None
        # A chunk of zeros would pass Fletcher's test.
        if self._filters == SEALED and not (any(stored[-4:]) and fletcher32(stored[:-4]) == stored[-4:]):
            raise ValueError("a chunk has the wrong checksum")
        return stored

    def _inflate(self, deflated: bytes) -> np.ndarray:
        try:
            inflated = zlib.decompress(deflated, bufsize=self._width * self.chunk_rows + 1)
        except zlib.error as error:  # type: ignore[misc]
            raise ValueError(error) from None
        return np.frombuffer(inflated, np.uint8).reshape(self._width, self.chunk_rows)


class Appender:
    """A new table that grows. An optional one is left out unless it gets rows."""

    def __init__(self, file: h5py.File, name: str, dtype: np.dtype, optional: bool = False) -> None:
        self._chunk_rows, self._optional = CHUNK_BYTES // dtype.itemsize, optional
        self._create = functools.partial(
            file.create_dataset, name, (0,), dtype, maxshape=(None,), chunks=(self._chunk_rows,), **SEALING
        )
        self.length = 0
        self._chunk = np.empty((dtype.itemsize, self._chunk_rows), np.uint8)
        self._room = self._coming = 0

    @functools.cached_property
    def _dataset(self) -> h5py.Dataset:
        return self._create()

    def extend(self, rows: np.ndarray) -> None:
        self._coming = self.length + len(rows)
        while len(rows):
            start = self.length % self._chunk_rows
            piece, rows = rows[: self._chunk_rows - start], rows[self._chunk_rows - start :]
            _shuffle(piece, self._chunk[:, start : start + len(piece)])
            self._advance(len(piece))

    def skip(self, count: int) -> None:
        """Begin with rows of zeros, as many as would be left over if so many rows were cut into chunks."""
        self.length = count % self._chunk_rows
        self._chunk[:, : self.length] = 0

    def copy(self, table: Table, start: int, end: int) -> None:
        """Append another table's rows. Chunks that keep their bounds are taken over as they are."""
        size, self._coming = table.chunk_rows, self.length + end - start
        while start < end:
            stop = min(end, start - start % size + size)
            fits = stop - start == size == self._chunk_rows and self.length % size == 0
            if fits and (sealed := table.sealed(start)):
                self.length += size
                self._write(self.length - size, sealed)
            else:
                self._extend(*table.shuffled(start, stop))
            start = stop

    def close(self) -> None:
        if filled := self.length % self._chunk_rows:
            self._chunk[:, filled:] = 0
            self._flush(self.length - filled)
        if not (self.length or self._optional):
            self._create()

    def _extend(self, shuffled: np.ndarray) -> None:
        while shuffled.size:
            start = self.length % self._chunk_rows
            count = min(shuffled.shape[1], self._chunk_rows - start)
            self._chunk[:, start : start + count], shuffled = shuffled[:, :count], shuffled[:, count:]
            self._advance(count)

    def _advance(self, count: int) -> None:
        self.length += count
        if self.length % self._chunk_rows == 0:
            self._flush(self.length - self._chunk_rows)

    def _flush(self, first: int) -> None:
        deflated = zlib.compress(self._chunk.data, 1)
        self._write(first, deflated + fletcher32(deflated))

    def _write(self, first: int, sealed: bytes) -> None:
        if self.length > self._room:  # Resizing is slow, so it is done ahead, for all rows that are known.
            self._room = self._coming
            self._dataset.resize(self._room, axis=0)
        self._dataset.id.write_direct_chunk((first,), sealed)


def _shuffle(rows: np.ndarray, shuffled: np.ndarray) -> np.ndarray:
    """Into the second argument. numpy transposes words as fast as bytes, and splits them much faster."""
    width = math.gcd(rows.itemsize, 4)
    words = rows.view(f"<u{width}").reshape(len(rows), -1).T.copy()
    for byte in range(width):
        shuffled[byte::width] = words
        if byte + 1 < width:
            words >>= 8
    return shuffled
