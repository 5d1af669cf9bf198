"""Directed graphs as arrays of tails and heads."""

from typing import Any

import numpy as np

from echelab.model.matrix import Array
from echelab.roads.streets import Indices

_MORE_ARCS = 12  # that are worth one vertex less in a search
_LEAST_GAIN = 0.02  # the share of vertices that a round of contraction must remove


def matches(left: Indices, right: Indices) -> tuple[Indices, Indices]:
    """All pairs of positions at which the two have the same value."""
    order = np.argsort(right, kind="stable")
    low, high = np.searchsorted(right[order], left), np.searchsorted(right[order], left, "right")
    rows = np.repeat(np.arange(len(left)), high - low)
    return rows, order[np.arange(len(rows)) - np.repeat(np.cumsum(high - low) - high, high - low)]


def graph_of(tails: Indices, heads: Indices, size: int, weights: "Array | None" = None) -> Any:
    """For SciPy, to which a stored 0 is an arc. Of parallel arcs, the lightest stays."""
    from scipy.sparse import csr_array

    weights, pairs = np.ones(len(tails)) if weights is None else weights, tails.astype(np.int64) * size + heads
    order = np.argsort(pairs)
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    kept = order[firsts]
    rows = np.searchsorted(tails[kept], np.arange(size + 1)).astype(np.int32)
    return csr_array((np.minimum.reduceat(weights[order], firsts), heads[kept].astype(np.int32), rows), (size, size))


def components(graph: Any) -> Indices:
    """By vertex: the strongly connected one that it lies in."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(graph, connection="strong")[1])


def reached(graph: Any, start: int) -> Indices:
    """By vertex."""
    from scipy.sparse.csgraph import breadth_first_order

    return np.isin(np.arange(graph.shape[0]), breadth_first_order(graph, start, return_predecessors=False))


def contracted(graph: Any, last: int) -> Any:
    """A smaller graph with the same distances among its `last` vertices. Others give way to arcs past them."""
    rng = np.random.default_rng(0)
    while True:
        size, arcs = graph.shape[0], graph.tocoo()
        tails, heads, weights = arcs.row, arcs.col, arcs.data
        ins, outs = np.bincount(heads, minlength=size), np.bincount(tails, minlength=size)
        added = ins * outs - ins - outs
        gone, rank = (added <= _MORE_ARCS) & (np.arange(size) < size - last), added + rng.random(size)
        rivals = gone[tails] & gone[heads]
        gone[np.where(rank[tails] < rank[heads], heads, tails)[rivals]] = False  # no two neighbours at once
        if gone.sum() <= _LEAST_GAIN * size:
            return graph
        entering, leaving, staying = (
            np.flatnonzero(each) for each in (gone[heads], gone[tails], ~gone[tails] & ~gone[heads])
        )
        first, second = matches(heads[entering], tails[leaving])
        first, second = entering[first], leaving[second]
        weights = np.append(weights[staying], weights[first] + weights[second])
        tails, heads = tails[np.append(staying, first)], heads[np.append(staying, second)]
        number, no_loop = np.cumsum(~gone) - 1, tails != heads
        graph = graph_of(number[tails[no_loop]], number[heads[no_loop]], size - int(gone.sum()), weights[no_loop])
