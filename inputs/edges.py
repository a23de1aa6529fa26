"""Edge lists as people and programs write them: two nodes on a line, and perhaps a weight."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from skerry.inputs.errors import InputError, brief

Edge = tuple[int, str, str]
"""A line number and the two nodes, as they are written."""

# Comments, a spreadsheet's `sep=;`, and the attributes that networkx appends, as in `0 1 {}`.
IGNORED = re.compile(r"^\s*(%|//|sep=).*|(?<![^\s,;])(#.*|\{(['\"].*)?\}\s*(#.*)?$)")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
SOURCES = {"source", "from", "src", "sender", "u", "i", "node1"}
TARGETS = {"target", "to", "dst", "dest", "destination", "receiver", "v", "j", "node2"}
MAX_LINE = 1000


def parse_edges(text: str, path: Path, limit: int) -> list[Edge]:
    """The edges of a text, at most `limit`. Weights are checked and dropped; `path` is for messages."""
    edges: list[Edge] = []
    heading: list[str] = []
    for line, fields in _rows(text, path):
        heading = heading or fields
        if len(fields) not in (2, 3) or not all(fields):
            cure = "write two nodes and at most a weight, and start other lines with #"
            raise InputError(f"{path}, line {line}: {brief(' '.join(fields))} is not an edge; {cure}")
        if len(fields) != len(heading):
            reason = f"has {len(fields)} columns, but line {edges[0][0]} has {len(heading)}"
            raise InputError(f"{path}, line {line}: {reason}; give a weight on all lines or on none")
        if len(fields) == 3 and (edges or not _direction(*fields[:2])):
            _check_weight(fields[2], f"{path}, line {line}")
        if len(edges) == limit:
            raise InputError(f"{path}, line {line}: more edges than the limit of {limit:,}")
        edges.append((line, fields[0], fields[1]))
    return _without_header(edges, path) if edges else edges


def as_number(token: str) -> float | None:
    """The value of a token such as `7`, `7.0` or `7e0`; None for a name."""
    return float(token) if NUMBER.fullmatch(token) else None


def _rows(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(io.StringIO(text), 1):
        if len(content) > MAX_LINE:
            content = content.partition("#")[0].partition("{")[0]
        if len(content) > MAX_LINE:
            raise InputError(f"{path}, line {line}: is too long for an edge; write one edge on each line")
        if fields := _fields(IGNORED.sub("", content).strip()):
            yield line, fields


def _fields(content: str) -> list[str]:
    # The comma comes last, because beside another separator it is a decimal comma.
    separator = next((mark for mark in ";\t," if mark in content), None)
    if '"' in content:
        fields = next(csv.reader([content], delimiter=separator or " ", skipinitialspace=True))
    else:
        fields = content.split(separator)
    fields = [field.strip().strip(",") for field in fields]
    if separator == "\t":  # Several tabs only align columns.
        return [field for field in fields if field]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _check_weight(token: str, where: str) -> None:
    weight = as_number(token.replace(",", "."))
    if weight is None:
        raise InputError(f"{where}: the third column, {brief(token)}, is not a weight; give one edge a line")
    if weight == 0:
        raise InputError(f"{where}: weight 0 may mean no edge; remove the line, or the third column")


def _direction(first: str, second: str) -> int:
    """1 for the column titles `source, target`, −1 for `target, source`, 0 for other words."""
    first, second = (re.sub(r"[\s_]", "", title).lower() for title in (first, second))
    return (first in SOURCES and second in TARGETS) - (first in TARGETS and second in SOURCES)


def _without_header(edges: list[Edge], path: Path) -> list[Edge]:
    """Drop a first row that is surely a header, and refuse one that may be."""
    (line, u, v), *rest = edges
    nodes = {node for edge in rest for node in edge[1:]}
    apart = u not in nodes and v not in nodes
    direction = _direction(u, v) if apart else 0
    # Among named nodes, `u v` and `i j` are more likely an edge than titles.
    if direction and (len(u) > 1 or all(NUMBER.fullmatch(node) for node in nodes)):
        return rest if direction > 0 else [(number, b, a) for number, a, b in rest]
    sizes = (as_number(u), as_number(v))
    if sizes == (len(nodes), len(rest)) and rest:
        doubt = "the numbers of nodes and edges"
    elif apart and u != v and sizes == (None, None) and len(rest) >= max(2, len(nodes) - 1):
        doubt = "a header"
    else:
        return edges
    cure = "if so, start the line with #; if it is an edge, move it down"
    raise InputError(f"{path}, line {line}: {brief(f'{u} {v}')} may be {doubt}; {cure}")
