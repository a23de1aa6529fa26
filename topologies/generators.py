"""The built-in topologies. Each is a function that returns a graph on 0 … count − 1.

`count` and `seed` are supplied; any other parameter is a key of [islands]. Loops are dropped later.
"""

import math
from collections.abc import Callable

import networkx as nx

from skerry.inputs.errors import InputError
from skerry.topologies.drawn import erdos_renyi, scale_free
from skerry.topologies.expander import well_expanding


def none(count: int) -> nx.Graph:
    """No edges: independent islands."""
    return nx.empty_graph(count)


def directed_ring(count: int) -> nx.DiGraph:
    """Island i sends to island i + 1, and the last to the first."""
    return nx.cycle_graph(count, nx.DiGraph)


def ring(count: int) -> nx.Graph:
    """A ring with edges both ways."""
    return nx.cycle_graph(count)


def torus(count: int) -> nx.Graph:
    """A grid whose rows and columns wrap around."""
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(*grid_shape(count), periodic=True))


def grid(count: int) -> nx.Graph:
    """A rectangle, as square as count allows, numbered row by row."""
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(*grid_shape(count)))


def grid_shape(count: int) -> tuple[int, int]:
    rows = max(rows for rows in range(1, math.isqrt(count) + 1) if count % rows == 0)
    return rows, count // rows


def hypercube(count: int) -> nx.Graph:
    """Joins islands whose numbers differ in one bit; count is a power of two."""
    bits = count.bit_length() - 1
    if count != 1 << bits:
        cure = f"use {1 << bits} or {2 << bits}"
        raise InputError(f"a hypercube needs a count that is a power of two, but count is {count}; {cure}")
    # Several times faster than nx.hypercube_graph, whose nodes are tuples.
    return nx.from_dict_of_lists({i: [i ^ (1 << bit) for bit in range(bits)] for i in range(count)})


def complete(count: int) -> nx.Graph:
    """Every island sends to every other."""
    return nx.complete_graph(count)


def single_receiver(count: int) -> nx.DiGraph:
    """All others send to island 0, which only recombines what it receives; count is at least 3."""
    if count < 3:
        raise InputError(
            f"single-receiver needs two senders and island 0, but count is {count}; use 3 or more"
        )
    return nx.DiGraph([(sender, 0) for sender in range(1, count)], receiver=True)


TOPOLOGIES: dict[str, Callable[..., nx.Graph]] = {
    "none": none,
    "directed-ring": directed_ring,
    "ring": ring,
    "torus": torus,
    "grid": grid,
    "hypercube": hypercube,
    "complete": complete,
    "random": erdos_renyi,
    "scale-free": scale_free,
    "well-expanding": well_expanding,
    "single-receiver": single_receiver,
}
