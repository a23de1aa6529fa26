"""Graphs in the formats of Gset and DIMACS, and as edge lists."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from skerry.inputs.edges import as_number, parse_edges
from skerry.inputs.errors import InputError, brief
from skerry.problems.clauses import Formula, distinct
from skerry.problems.cuts import Cut
from skerry.problems.tokens import MAX_BITS, MAX_ITEMS, TAG, Tokens

MAX_LISTED_EDGES = 5_000_000
# An edge line counts too: in an edge list, `e 1 2` would pass for a weighted edge at the vertex e.
DIMACS = re.compile(r"^\s*?(p\s+(edges?|col)\b|p( +\S+){3}|e[ \t]+\d+[ \t]+\d)", re.IGNORECASE)
FIRST_DATA = re.compile(r"^[ \t]*[^cC#\s].*", re.MULTILINE)


def parse_gset(text: str, path: Path) -> Cut:
    tokens = Tokens(text, path)
    n, firsts = _edge_lines(tokens, tokens.header("(#) (#)$", "'VERTICES EDGES'"), "VERTEX VERTEX WEIGHT")
    ends = tokens.within(firsts[:, None] + [0, 1], "vertex", 1, n)
    return Cut(n, ends - 1, tokens.weights(firsts + 2, "weight", signed=True))


def parse_vertex_cover(text: str, path: Path) -> Formula:
    first = FIRST_DATA.search(text)
    n, ends = (_dimacs if first and DIMACS.match(first[0]) else _edge_list)(text, path)
    edges = distinct(ends.min(axis=1) * (n + 1) + ends.max(axis=1))
    owners = np.tile(np.arange(len(edges)), 2)
    return Formula.covering(np.ones(n, np.int64), len(edges), owners, np.concatenate(np.divmod(edges, n + 1)))


def _dimacs(text: str, path: Path) -> tuple[int, np.ndarray]:
    tokens = Tokens(text, path)
    sizes = tokens.header("p (?:edges?|col) (#) (#)$", "'p edge VERTICES EDGES'")
    n, firsts = _edge_lines(tokens, sizes, "e VERTEX VERTEX", tag="e")
    tokens.refuse(firsts[tokens.values[firsts] != TAG], lambda word: f"an edge starts with e, not {word}")
    return n, tokens.within(firsts[:, None] + [1, 2], "vertex", 1, n)


def _edge_lines(tokens: Tokens, sizes: list[str], form: str, tag: str = "") -> tuple[int, np.ndarray]:
    """The number of vertices, and the first of each line's three tokens."""
    n = tokens.size(sizes[0], "vertices", 1, MAX_BITS)
    promised = tokens.size(sizes[1], "edges", 0, MAX_ITEMS)
    tokens.scan(tag)
    firsts = np.flatnonzero(np.diff(tokens.lines, prepend=0))
    widths = np.diff(firsts, append=len(tokens.lines))
    tokens.refuse(firsts[widths != 3], lambda _: f"expected an edge, as '{form}'")
    tokens.count(firsts, promised, "edges")
    return n, firsts


def _edge_list(text: str, path: Path) -> tuple[int, np.ndarray]:
    """Numbers count from 1, or from 0 if one is 0. Names are numbered as they first appear."""
    if text.startswith("%%MatrixMarket"):  # Its line of sizes would pass for an edge.
        raise InputError(f"{path}, line 1: Matrix Market is not read; remove this line and that of the sizes")
    rows = parse_edges(unicodedata.normalize("NFC", text), path, MAX_LISTED_EDGES)
    if not rows:
        raise InputError(f"{path}, line 1: the file has no edges")
    named = as_number(rows[0][1]) is None
    numbers: dict[str, int] = {}
    for line, *labels in rows:
        for label in labels:
            if label in numbers:
                continue
            number = as_number(label)
            if named != (number is None):
                reason = f"{brief(label)} mixes names and numbers of vertices; use one kind"
                raise InputError(f"{path}, line {line}: {reason}, and start other lines with #")
            if number is not None and not (number.is_integer() and 0 <= number < MAX_BITS):
                reason = f"the vertex {brief(label)} is not a whole number from 0 to {MAX_BITS - 1:,}"
                raise InputError(f"{path}, line {line}: {reason}")
            numbers[label] = len(numbers) if number is None else int(number)
    ends = np.array([numbers[label] for row in rows for label in row[1:]]).reshape(-1, 2)
    ends += ends.min() == 0
    return int(ends.max()), ends
