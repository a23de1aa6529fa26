"""Calls as rows of `evaluations`. They travel between processes, and into the journal, in this one form."""

import itertools
import json
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skerry.results.batches import Tables, join
from skerry.results.layout import DTYPES, STATUSES, VALUES

ROW = DTYPES["evaluations"]
PLACE = ("run", "generation", "island", "number")  # In the order of the table.
TABLES = ("evaluations", "evaluation_solutions", "evaluation_notes")
SIZES = struct.Struct("<qq")  # The number of rows, and the bytes of a solution.
FIRST_VALUE = ROW.fields[VALUES[0]][1]  # type: ignore[index]


@dataclass
class Calls:
    rows: np.ndarray
    solutions: np.ndarray  # A row of bytes each.
    notes: dict[int, bytes] = field(default_factory=dict)  # By row, as JSON: other numbers, or why it failed.

    @classmethod
    def asked(cls, configuration: int, columns: Mapping[str, np.ndarray], nbytes: int) -> "Calls":
        """From the places and solutions in the kernels' columns."""
        rows = np.zeros(len(columns["run"]), ROW)
        rows["configuration"] = configuration
        for name in (*PLACE, "seed"):
            rows[name] = columns[name]
        return cls(rows, columns["solution.genes"].view(np.uint8)[:, :nbytes].copy())

    @classmethod
    def of(cls, tables: Tables) -> "Calls":
        rows, solutions, blob = (tables[name] for name in TABLES)
        noted = np.flatnonzero(rows["note_bytes"])
        ends = itertools.pairwise([0, *np.cumsum(rows["note_bytes"][noted]).tolist()])
        notes = {
            row: blob[start:end].tobytes() for row, (start, end) in zip(noted.tolist(), ends, strict=True)
        }
        return cls(rows, solutions.reshape(len(rows), -1 if len(rows) else 0), notes)

    @classmethod
    def joined(cls, pieces: Sequence["Calls"]) -> "Calls":
        if len(pieces) == 1:
            return pieces[0]
        starts = itertools.accumulate(map(len, pieces), initial=0)
        notes = {
            start + row: note
            for start, each in zip(starts, pieces, strict=False)
            for row, note in each.notes.items()
        }
        return cls(
            join([each.rows for each in pieces]), np.concatenate([each.solutions for each in pieces]), notes
        )

    def tables(self) -> Tables:
        self.rows["note_bytes"] = 0
        for row, note in self.notes.items():
            self.rows["note_bytes"][row] = len(note)
        blob = np.frombuffer(b"".join(self.notes[row] for row in sorted(self.notes)), np.uint8)
        return dict(zip(TABLES, (self.rows, self.solutions.ravel(), blob), strict=True))

    def to_bytes(self) -> bytes:
        sizes = SIZES.pack(len(self), self.solutions.shape[1])
        return b"".join([sizes, *(each.tobytes() for each in self.tables().values())])

    @classmethod
    def from_bytes(cls, *pieces: bytes) -> "Calls":
        """The pieces must be of one configuration."""
        parts: list[list[bytes]] = [[], [], []]
        for data in pieces:
            count, width = SIZES.unpack_from(data)
            ends = (
                SIZES.size,
                SIZES.size + count * ROW.itemsize,
                SIZES.size + count * (ROW.itemsize + width),
                len(data),
            )
            for part, (start, end) in zip(parts, itertools.pairwise(ends), strict=True):
                part.append(data[start:end])
        arrays = (
            np.frombuffer(bytearray().join(part), DTYPES[name])
            for name, part in zip(TABLES, parts, strict=True)
        )
        return cls.of(dict(zip(TABLES, arrays, strict=True)))

    def __reduce__(self) -> tuple:
        return Calls.from_bytes, (self.to_bytes(),)  # numpy would take longer to pickle the type of a row.

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: np.ndarray) -> "Calls":
        notes = self.notes and {
            new: self.notes[old] for new, old in enumerate(rows.tolist()) if old in self.notes
        }
        return Calls(self.rows.take(rows), self.solutions.take(rows, axis=0), notes or {})

    def between(self, start: int, end: int) -> "Calls":
        """A view of some rows."""
        notes = self.notes and {
            row - start: self.notes[row] for row in range(start, end) if row in self.notes
        }
        return Calls(self.rows[start:end], self.solutions[start:end], notes or {})

    def put(self, rows: np.ndarray, answered: "Calls") -> None:
        """Give some rows, in their order, the outcomes of other calls. They keep their own places."""
        self._outcomes[slice(None) if len(rows) == len(self) else rows] = answered._outcomes
        for row, note in answered.notes.items():
            self.notes[int(rows[row])] = note

    @property
    def _outcomes(self) -> np.ndarray:
        return np.ndarray((len(self), ROW.itemsize), np.uint8, self.rows)[:, FIRST_VALUE:]

    @property
    def values(self) -> np.ndarray:
        """A view, with a column for each objective that there could be."""
        return np.ndarray((len(self), len(VALUES)), "<f8", self.rows, FIRST_VALUE, (ROW.itemsize, 8))

    def set_answers(self, answers: np.ndarray) -> None:
        """Each row of `answers` has the objectives, and then the violation."""
        self.values[:, : answers.shape[1] - 1], self.rows["violation"] = answers[:, :-1], answers[:, -1]

    def set_note(self, row: int, note: object) -> None:
        if note:
            self.notes[row] = json.dumps(note).encode()

    def set_failure(self, row: int, status: str, message: str) -> None:
        self.values[row] = self.rows["violation"][row] = np.nan
        self.rows["status"][row] = STATUSES.index(status)
        self.set_note(row, message)

    def note(self, row: int) -> Any:
        return json.loads(self.notes.get(row, b"{}"))

    def places(self) -> list[tuple[int, ...]]:
        return list(zip(*(self.rows[name].tolist() for name in PLACE), strict=True))

    def latest(self) -> "Calls":
        """In the order of their places, and of the calls at one place only the one that was made last."""
        order = np.lexsort([self.rows[name] for name in (*PLACE, "job", "started")[::-1]])
        differs = np.logical_or.reduce([np.diff(self.rows[name][order]) != 0 for name in PLACE])
        return self.take(order[np.append(differs, True)[: len(self)]])

    def distinct(self) -> "Calls":
        """Only the first row of each solution in each run."""
        keys = np.hstack([self.rows["run"].copy().view(np.uint8).reshape(-1, 4), self.solutions])
        return self.take(np.sort(np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True)[1]))

    def by_run(self) -> dict[int, "Calls"]:
        """The rows must be in the order of their runs."""
        runs, starts = np.unique(self.rows["run"], return_index=True)
        bounds = itertools.pairwise([*starts.tolist(), len(self)])
        return {run: self.between(*ends) for run, ends in zip(runs.tolist(), bounds, strict=True)}
