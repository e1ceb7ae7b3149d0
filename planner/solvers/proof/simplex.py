"""A small dual simplex method: the least `cost @ use` with `rows @ use >= least` and no use below 0.

A library's solver cannot be held to counted work, and its path differs between versions and machines. This one
keeps the inverse of the basis as a dense matrix, so a branch is a cheap copy that needs only a few more pivots.
Its bounds are Lagrangian values, worked out from the rows themselves: rounding in a pivot can only weaken them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import NONE, Flags, Floats, Indices, Integers, kernel, routine

FEASIBLE = 1e-6
"""A row may fall short by so much."""
_LEAST_PIVOT = 1e-6
_OVERSTEP = 1e-9
"""How far a reduced cost may fall below 0, for the sake of a larger pivot."""
_NOISE = 1e-11
_SOLVED, _CUT_OFF, _PAUSED = range(3)


class Rows(NamedTuple):
    """Stored end to end. Every coefficient is 1 or -1."""

    start: Integers
    column: Indices
    sign: NDArray[np.int8]
    least: Floats


class _Basis(NamedTuple):
    """Variables are the columns, then each row's surplus. A place is a basic variable's number in the basis."""

    variable: Integers
    value: Floats
    norm: Floats
    """By place: the squared length of its row of the inverse, for the steepest edge."""
    inverse: Floats
    """By row and place."""
    reduced: Floats
    """By variable. That of a surplus is its row's price."""
    signs: NDArray[np.int8]
    """By column and row."""


NO_ROWS = Rows(np.zeros(1, np.int64), np.zeros(0, np.uint32), np.zeros(0, np.int8), np.zeros(0))


def rows_of(matrix: Matrix, least: float) -> Rows:
    """Each row of `matrix` must reach `least`."""
    start, column = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32)
    return Rows(start, column, matrix.data.astype(np.int8), np.full(matrix.shape[0], float(least)))


def _new_basis(rows: int, columns: int) -> _Basis:
    return _Basis(
        np.empty(rows, np.int64),
        np.empty(rows),
        np.zeros(rows),
        np.empty((rows, rows)),
        np.zeros(columns + rows),
        np.zeros((columns, rows), np.int8),
    )


class Program:
    """A linear program and its basis. Callers name columns by their number in the first program."""

    def __init__(self, costs: Floats, columns: Integers, rows: Rows, basis: _Basis, idle: Integers) -> None:
        self._costs = costs
        self.columns = columns
        """Those that are left. All others are 0."""
        self._rows, self._basis, self._idle = rows, basis, idle
        self._margin = np.zeros(len(columns))
        self.proven = 0.0
        self.bound = 0.0
        """No use from 0 to 1 that meets the rows costs less."""
        self.is_solved = False
        self.work = 0
        """Of making this program."""

    @classmethod
    def without_rows(cls, costs: Floats, columns: Integers) -> "Program":
        basis = _new_basis(0, len(columns))
        # Equal costs make the method stall, so it pivots by slightly different ones.
        noise = np.random.default_rng(0).random(len(columns))
        basis.reduced[:] = np.maximum(costs[columns] * (1 - 1e-5 * noise), 1e-7 * (1 + noise))
        return cls(costs, columns, NO_ROWS, basis, np.zeros(0, np.int64))

    @property
    def height(self) -> int:
        return len(self._idle)

    def use(self) -> Floats:
        """The fractional plan."""
        basis, use = self._basis, np.zeros(len(self._costs))
        used = (basis.variable < len(self.columns)) & (basis.value > FEASIBLE)
        use[self.columns[basis.variable[used]]] = basis.value[used]
        return use

    def regret(self) -> Floats:
        """By column: what its use adds to `proven`, at least."""
        regret = np.full(len(self._costs), np.inf)
        regret[self.columns] = np.maximum(self._margin, 0)
        return regret

    def extended(self, rows: Rows, kept: Flags | None = None, lasting: bool = False, patience: int = 0) -> "Program":
        """A copy with more rows, and without those columns outside the basis that are not `kept`.

        It sheds the rows that have been slack in more than `patience` copies running, unless they were `lasting`.
        """
        old, width = self._basis, len(self.columns)
        stays = np.ones(width + self.height, np.bool_)
        if kept is not None:
            stays[:width] = kept[self.columns]
        stays[old.variable] = old.variable < width
        idle = np.where(stays[width:], np.minimum(self._idle, 0), self._idle + 1)
        stays[width:] = idle <= patience
        columns = self.columns[stays[:width]]
        lasts = np.concatenate((idle[stays[width:]], np.full(len(rows.least), -(1 << 40) * lasting)))
        height, room = len(lasts), self._rows.start[-1] + len(rows.column) + 1
        packed = Rows(
            np.zeros(height + 1, np.int64), np.empty(room, np.uint32), np.empty(room, np.int8), np.empty(height)
        )
        number = np.full(len(self._costs), NONE)
        number[columns] = np.arange(len(columns))
        renumber = np.where(stays, stays.cumsum() - 1, NONE)
        basis = _new_basis(height, len(columns))
        work = _copy(self._rows, old, renumber, rows, number, packed, basis, np.full(len(columns) + 2 * height, NONE))
        program = Program(self._costs, columns, packed, basis, lasts)
        program.bound, program.work = self.bound, 60_000 + work + basis.signs.size // 16 + 8 * len(stays)
        return program

    def solve(self, cutoff: float, work: float) -> tuple[bool, int]:
        """Pivot for about `work`. Returns whether it is over, at the optimum or the `cutoff`; and the work done."""
        variables = len(self._basis.reduced)
        scratch = np.empty(variables), np.empty(self.height), np.empty(variables, np.int64)
        outcome, spent = _pivot(self._rows, self._basis, *scratch, cutoff, int(work))
        self.is_solved = outcome == _SOLVED
        self._margin = self._costs[self.columns]
        self.proven = _lagrangian(self._rows, self._basis.reduced[len(self.columns) :], self._margin)
        if not np.isfinite(self.proven):
            self.proven, self._margin, self.is_solved = 0.0, self._costs[self.columns], False
        self.bound = max(self.bound, self.proven)
        return outcome != _PAUSED, 50_000 + spent + int(self._rows.start[-1])


@kernel
def _copy(
    rows: Rows,
    old: _Basis,
    renumber: Integers,
    added: Rows,
    number: Integers,
    packed: Rows,
    new: _Basis,
    spare: Integers,
) -> int:
    """`renumber` takes old variables to new ones, and `number` the columns of the `added` rows."""
    old_width, width, height = len(old.signs), len(new.signs), len(new.variable)
    place_of, origin, summed = spare[:width], spare[width : width + height], spare[width + height :]
    kept = 0
    for place in range(len(old.variable)):
        variable = renumber[old.variable[place]]
        if variable != NONE:
            new.variable[kept], new.value[kept], origin[kept] = variable, old.value[place], place
            if variable < width:
                place_of[variable] = kept
            kept += 1
    for variable in range(len(renumber)):
        if renumber[variable] != NONE:
            new.reduced[renumber[variable]] = old.reduced[variable]
    for row in range(len(old.variable)):
        into = renumber[old_width + row] - width
        if into >= 0:
            _pack(rows, row, renumber, packed, into, new)
            source, target = old.inverse[row], new.inverse[into]
            for place in range(kept):
                target[place] = source[np.uint64(origin[place])]
    work = 2 * (rows.start[-1] + added.start[-1]) + height * height
    for into in range(kept, height):
        _pack(added, into - kept, number, packed, into, new)
        count, surplus = 0, -packed.least[into]
        for entry in range(packed.start[into], packed.start[into + 1]):
            if place_of[packed.column[entry]] != NONE:
                surplus += packed.sign[entry] * new.value[place_of[packed.column[entry]]]
                summed[count] = entry
                count += 1
        new.variable[into], new.value[into] = width + into, surplus
        for row in range(kept):
            total = 0.0
            for entry in summed[:count]:
                total += packed.sign[entry] * new.inverse[row, place_of[packed.column[entry]]]
            new.inverse[row, into] = total
        for place in range(height):
            new.inverse[into, place] = -1.0 if place == into else 0.0
        work += 2 * kept * (count + 2)
    norm = new.norm
    for row in range(height):
        line = new.inverse[row]
        for place in range(height):
            norm[place] += line[place] * line[place]
    return int(work)


@routine
def _pack(rows: Rows, row: int, number: Integers, packed: Rows, into: int, basis: _Basis) -> None:
    end = packed.start[into]
    for entry in range(rows.start[row], rows.start[row + 1]):
        column = number[rows.column[entry]]
        packed.column[end], packed.sign[end] = column, rows.sign[entry]
        end += column != NONE
    for entry in range(packed.start[into], end):
        basis.signs[packed.column[entry], into] = packed.sign[entry]
    packed.start[into + 1], packed.least[into] = end, rows.least[row]


@kernel
def _pivot(
    rows: Rows, basis: _Basis, slope: Floats, shift: Floats, falling: Integers, cutoff: float, work: int
) -> tuple[int, int]:
    """Returns how it ended, and the work done."""
    variable, value, norm, inverse, reduced, signs = basis
    width, height = len(signs), len(variable)
    objective, spent = 0.0, 0
    for row in range(height):
        objective += reduced[width + row] * rows.least[row]
    while spent < work:
        leaving, steepest = NONE, 0.0
        for place in range(height):
            if value[place] < -FEASIBLE and value[place] * value[place] > steepest * norm[place]:
                leaving, steepest = place, value[place] * value[place] / max(norm[place], 1e-6)
        if leaving == NONE:
            return _SOLVED, spent

        # How fast each reduced cost falls as the leaving variable's rises.
        for column in range(width):
            slope[column] = 0.0
        for row in range(height):
            share = inverse[row, leaving] if abs(inverse[row, leaving]) > _NOISE else 0.0
            slope[width + row] = share
            if share != 0:
                first, end = np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])
                for entry in range(first, end):
                    slope[rows.column[entry]] -= share * rows.sign[entry]
                spent += 30 + rows.start[row + 1] - rows.start[row] + height // 3
        spent += 200 + 3 * width + 12 * height
        for place in range(height):
            slope[variable[place]] = 0.0
        slope[variable[leaving]] = -1.0

        # Harris's ratio test.
        count, longest = 0, np.inf
        for each in range(width + height):
            falling[count] = each
            count += slope[each] > _LEAST_PIVOT
        for each in falling[:count]:
            if reduced[each] + _OVERSTEP < longest * slope[each]:
                longest = (reduced[each] + _OVERSTEP) / slope[each]
        entering, pivot = NONE, 0.0
        for each in falling[:count]:
            if reduced[each] <= longest * slope[each] and slope[each] > pivot:
                entering, pivot = each, slope[each]
        enough = (max(cutoff - objective, 0.0) + 1) / -value[leaving]
        step = enough if entering == NONE else min(enough, reduced[entering] / pivot)
        for each in range(width + height):
            reduced[each] = max(reduced[each] - step * slope[each], 0.0)
        objective -= step * value[leaving]
        if step == enough or objective > cutoff + 1e-4:
            return _CUT_OFF, spent

        for place in range(height):
            shift[place] = 0.0 if entering < width else -inverse[entering - width, place]
        for row in range(height if entering < width else 0):
            if signs[entering, row]:
                sign, line = float(signs[entering, row]), inverse[row]
                for place in range(height):
                    shift[place] += sign * line[place]
                spent += height // 4
        pivot = shift[leaving]
        amount = value[leaving] / pivot
        shift[leaving] -= 1
        for place in range(height):
            value[place] -= amount * shift[place]
        for row in range(height):
            if slope[width + row] != 0:
                line = inverse[row]
                share = line[leaving] / pivot
                for place in range(height):
                    before = line[place]
                    after = before - share * shift[place]
                    line[place] = after
                    norm[place] += after * after - before * before
        variable[leaving], reduced[entering] = entering, 0.0
    return _PAUSED, spent


@kernel
def _lagrangian(rows: Rows, prices: Floats, costs: Floats) -> float:
    """The bound that the prices prove, less what rounding could have added. Leaves reduced costs in `costs`."""
    total = size = 0.0
    for row in range(len(prices)):
        if prices[row] > 0:
            total += prices[row] * rows.least[row]
            size += prices[row] * (abs(rows.least[row]) + rows.start[row + 1] - rows.start[row])
            for entry in range(rows.start[row], rows.start[row + 1]):
                costs[rows.column[entry]] -= prices[row] * rows.sign[entry]
    for column in range(len(costs)):
        total += min(costs[column], 0.0)
    return total - 1e-12 * size
