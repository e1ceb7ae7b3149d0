"""Cuts: sets of columns of which every plan uses one. A column is a send or, after the sends, a node's toll."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import Indices, Integers


class CutList(NamedTuple):
    """Where compiled code writes cuts. It has a place for as many cuts as there are columns."""

    start: Integers
    column: Indices


def new_cut_list(columns: int, entries: int) -> CutList:
    return CutList(np.zeros(columns + 1, np.int64), np.empty(entries, np.uint32))


def cut_matrix(cuts: CutList, count: int, columns: int) -> Matrix:
    """The first `count` cuts, one in each row."""
    entries = cuts.column[: cuts.start[count]].astype(np.int32)
    start = cuts.start[: count + 1].astype(np.int32)
    matrix: Matrix = csr_array((np.ones(len(entries)), entries, start), shape=(count, columns))
    return matrix
