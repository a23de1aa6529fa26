"""Tables that grow: plain for shards, which are soon read again, and compressed for results."""

import h5py
import numpy as np

try:
    from isal import isal_zlib as zlib
except ImportError:  # It has no wheels for some processors.
    import zlib  # type: ignore[no-redef]

CHUNK_BYTES = 1 << 18


class Appender:
    def __init__(self, file: h5py.File, name: str, dtype: np.dtype) -> None:
        chunks = (CHUNK_BYTES // dtype.itemsize,)
        self.table = file.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=chunks, fletcher32=True)
        self.length = 0

    def extend(self, rows: np.ndarray) -> None:
        if len(rows):
            self.length += len(rows)
            self.table.resize(self.length, axis=0)
            self.table[-len(rows) :] = rows

    def close(self) -> None:
        pass


class CompressingAppender(Appender):
    """Writes HDF5's standard shuffled and deflated chunks, faster than HDF5 does. Deflate has a checksum."""

    def __init__(self, file: h5py.File, name: str, dtype: np.dtype) -> None:
        rows = CHUNK_BYTES // dtype.itemsize
        self.table = file.create_dataset(
            name,
            (0,),
            dtype,
            maxshape=(None,),
            chunks=(rows,),
            compression="gzip",
            compression_opts=1,
            shuffle=True,
        )
        self.length = 0
        self._chunk = np.zeros((dtype.itemsize, rows), np.uint8)  # Shuffled: byte i of all rows, for each i.
        self._room = 0

    def extend(self, rows: np.ndarray) -> None:
        width, size = self._chunk.shape
        rest = rows.view(np.uint8).reshape(-1, width)
        while len(rest):
            start = self.length % size
            piece, rest = rest[: size - start], rest[size - start :]
            self._chunk[:, start : start + len(piece)] = piece.T
            self.length += len(piece)
            if self.length % size == 0:
                self._write(self.length - size)

    def close(self) -> None:
        if filled := self.length % self._chunk.shape[1]:
            self._chunk[:, filled:] = 0
            self._write(self.length - filled)
        self.table.resize(self.length, axis=0)

    def _write(self, start: int) -> None:
        if self.length > self._room:  # Resizing is slow, so it is done ahead.
            self._room = 2 * self.length
            self.table.resize(self._room, axis=0)
        self.table.id.write_direct_chunk((start,), zlib.compress(self._chunk.data, 1))
