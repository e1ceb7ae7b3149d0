"""A binary heap of integers by a key, for compiled code."""

from typing import NamedTuple

import numpy as np

from slotcast.planner.solvers.compiled.kernels import Floats, Integers, routine


class Heap(NamedTuple):
    size: Integers
    keys: Floats
    items: Integers


def new_heap(room: int) -> Heap:
    return Heap(np.zeros(1, np.int64), np.empty(room + 1), np.empty(room + 1, np.int64))


@routine
def push(heap: Heap, key: float, item: int) -> None:
    place = heap.size[0]
    heap.size[0] += 1
    while place > 0 and heap.keys[(place - 1) >> 1] > key:
        above = (place - 1) >> 1
        heap.keys[place], heap.items[place] = heap.keys[above], heap.items[above]
        place = above
    heap.keys[place], heap.items[place] = key, item


@routine
def pop(heap: Heap) -> int:
    """Remove the item with the least key, which is `keys[0]`."""
    least: int = heap.items[0]
    heap.size[0] -= 1
    size = heap.size[0]
    key, item = heap.keys[size], heap.items[size]
    place, below = 0, 1
    while below < size:
        below += (below + 1 < size) & (heap.keys[below + 1] < heap.keys[below])
        if heap.keys[below] >= key:
            break
        heap.keys[place], heap.items[place] = heap.keys[below], heap.items[below]
        place, below = below, 2 * below + 1
    heap.keys[place], heap.items[place] = key, item
    return least
