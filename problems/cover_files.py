"""OR-Library's set covering: the sizes, the columns' costs, and for each row a count and its columns."""

from pathlib import Path

import numpy as np

from skerry.problems.clauses import Formula
from skerry.problems.tokens import MAX_BITS, MAX_ITEMS, Tokens


def parse_set_cover(text: str, path: Path) -> Formula:
    tokens = Tokens(text, path)
    sizes = tokens.header(r"(#)\s+(#)(?!\S)", "'ROWS COLUMNS'")
    rows = tokens.size(sizes[0], "rows", 0, MAX_ITEMS)
    n = tokens.size(sizes[1], "columns", 1, MAX_BITS)
    tokens.scan()
    tokens.count(np.arange(min(n, len(tokens.values))), n, "costs")
    costs = tokens.weights(np.arange(n), "cost", hard=rows)
    firsts = _row_starts(tokens, n, rows)
    columns = tokens.within(np.delete(np.arange(n, len(tokens.values)), firsts - n), "column", 1, n)
    return Formula.covering(costs, rows, np.repeat(np.arange(rows), tokens.values[firsts]), columns)


def _row_starts(tokens: Tokens, index: int, rows: int) -> np.ndarray:
    """The tokens that hold the rows' counts, of which the first is at `index`."""
    starts: list[int] = []
    while index < len(tokens.values) and len(starts) <= rows:
        starts.append(index)
        if (count := tokens.values.item(index)) < 0:
            raise tokens.error(tokens.lines[index], f"row {len(starts)} has a negative count of columns")
        index += 1 + count
    if index > len(tokens.values) and len(starts) <= rows:
        reason = f"the file ends inside row {len(starts)}, which starts in line {tokens.lines[starts[-1]]}"
        raise tokens.error(tokens.last_line, reason)
    firsts = np.array(starts, np.int64)
    tokens.count(firsts, rows, "rows")
    return firsts
