"""The proximal method of multipliers, one row at a time: it prices the rows of a linear program roughly."""

from typing import NamedTuple

import numpy as np

from slotcast.planner.solvers.compiled.kernels import Floats, Indices, Integers, kernel


class Cuts(NamedTuple):
    """The columns of each are used at least once in all."""

    start: Integers
    column: Indices
    price: Floats


class Balances(NamedTuple):
    """In each, the columns before `middle` are used at least as much as those from there on."""

    start: Integers
    middle: Integers
    column: Indices
    price: Floats


@kernel
def sweep(cuts: Cuts, balances: Balances, use: Floats, level: Floats, times: int) -> None:
    """A column's next use is its `level` where that is positive.

    Each row's price moves the levels of its columns until the row just holds, or the price is 0.
    """
    for _ in range(times):
        for row in range(len(cuts.price)):
            columns = cuts.column[cuts.start[row] : cuts.start[row + 1]]
            step = 0.0
            for _ in range(4):  # Newton's method
                total, count, highest = 0.0, 0, -np.inf
                for column in columns:
                    raised = level[column] + step
                    total += max(raised, 0.0)
                    count += raised > 0
                    highest = max(highest, raised)
                change = (1 - total) / count if count else 1 - highest
                step = max(step + change, -cuts.price[row])
                if total >= 0.98 and (total < 1.3 or step == -cuts.price[row]):
                    break
            if step != 0:
                cuts.price[row] += step
                for column in columns:
                    level[column] += step
        for row in range(len(balances.price)):
            more = balances.column[balances.start[row] : balances.middle[row]]
            less = balances.column[balances.middle[row] : balances.start[row + 1]]
            lack, count, highest = 0.0, 0, -np.inf
            for column in more:
                lack -= max(level[column], 0.0)
                count += level[column] > 0
            for column in less:
                lack += max(level[column], 0.0)
                count += level[column] > 0
                highest = max(highest, level[column])
            step = max(lack / max(count, 2) if count else highest, -balances.price[row])
            if step != 0:
                balances.price[row] += step
                for column in more:
                    level[column] += step
                for column in less:
                    level[column] -= step
        for place in range(len(use)):
            latest = max(level[place], 0.0)
            level[place] += latest - use[place]
            use[place] = latest
