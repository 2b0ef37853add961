"""Step 3. Contracts are edges between knots.

A quote fixes the difference of the curve's running integral between two knots. A contract that
closes a cycle is implied by the others; the rest form a forest, and each tree fixes the integral up
to a constant.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from powerfwd._core.days import Floats, Ints
from powerfwd.curves.spline.batches import Contracts
from powerfwd.curves.spline.knots import Knots


class Forest:
    def __init__(self, contracts: Contracts, knots: Knots) -> None:
        tail, head, size = knots.tail, knots.head, len(knots)
        # Shortest first, then by start. A carried quote never displaces a real one.
        days = contracts.end - contracts.start
        priority = (contracts.carried * (days.max() + 1) + days) * size + tail
        # Kruskal's algorithm is the rule "take each contract unless those already taken imply it".
        tree = csgraph.minimum_spanning_tree(_graph(tail, head, priority.astype(float), size))
        self.tree_of = csgraph.connected_components(tree, directed=False)[1]
        # Trees are numbered in the order of their first knots, which become their roots.
        roots = np.flatnonzero(np.diff(np.maximum.accumulate(self.tree_of), prepend=-1))
        joined = sparse.csr_array(
            (
                np.ones(tree.nnz + len(roots)),
                np.r_[tree.indices, roots].astype(np.int32),
                np.r_[tree.indptr, tree.nnz + len(roots)].astype(np.int32),
            ),
            shape=(size + 1, size + 1),
        )
        parent = csgraph.breadth_first_order(joined, size, directed=False)[1][:-1].astype(np.intp)
        parent[roots] = roots
        forward, backward = parent[head] == tail, parent[tail] == head
        self.kept = forward | backward
        self._child = np.where(forward, head, tail)
        # Each knot but a root hangs from its parent by one edge, which points down (+1) or up (-1).
        self._edge, self._sign = np.zeros(size, np.intp), np.zeros(size)
        self._edge[self._child[self.kept]] = np.flatnonzero(self.kept)
        self._sign[self._child[self.kept]] = np.where(forward, 1.0, -1.0)[self.kept]
        # Ancestors 1, 2, 4 ... edges up: sums along every path then take a few passes.
        self._ancestors: list[Ints] = []
        while not np.array_equal(parent, grandparent := parent[parent]):
            self._ancestors.append(parent)
            parent = grandparent

    def integrate(self, amounts: Floats) -> Floats:
        """Knot values, zero at each root, whose differences along the kept edges are `amounts`."""
        total = amounts.take(self._edge, axis=1) * self._sign
        for ancestor in self._ancestors:
            total += total.take(ancestor, axis=1)
        return total

    def integrate_transposed(self, weights: Floats) -> Floats:
        """Weights on the edges' amounts that equal the given weights on the knot values."""
        weights = weights.copy()
        for ancestor in reversed(self._ancestors):
            for row in weights:
                row += np.bincount(ancestor, row, len(row))
        return (weights * self._sign).take(self._child, axis=1) * self.kept


def _graph(tail: Ints, head: Ints, weight: Floats, knots: int) -> sparse.csr_array:
    first_edge = np.r_[0, np.cumsum(np.bincount(tail, minlength=knots))]
    return sparse.csr_array(
        (weight, head.astype(np.int32), first_edge.astype(np.int32)), shape=(knots, knots)
    )
