"""A user's cost function as a table of whole numbers, by job and start."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.own_costs.calling import check_size, scaled_costs
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.job_rows import in_units, job_rows
from thetasched.instances.own_costs.time_grid import CostGrid


@dataclass(frozen=True, eq=False)
class CostTable:
    """Job j costs ``least[j] + step * above[j, t]`` if it starts at the problem's time t.

    ``above`` holds whole numbers, none negative, and ``reject`` counts from ``least`` too. Outside
    a job's window, its row repeats the nearest cost inside.
    """

    above: Floats
    reject: Ints
    least: tuple[Fraction, ...]
    step: Fraction
    falls: bool
    """Whether some start of some job is cheaper than the one before."""
    settled: Ints
    """For each job, the last start before its cost rises for good."""
    grid: CostGrid


def tabulated(cost: Cost, instance: Instance, grid: CostGrid, first: Ints, last: Ints) -> CostTable:
    """Job j starts from ``first[j]`` to ``last[j]``, in steps. The first may be after the last."""
    rows, length = job_rows(instance), (instance.processing // grid.step).tolist()
    ticks, tick = range(grid.zero, grid.horizon + 1, grid.step), instance.units.time_step
    times = ticks if tick == 1 else [in_units(count, tick) for count in ticks]
    table, parts = np.zeros((len(rows), int(last.max(initial=0)) + 1)), [1] * len(rows)
    for job, row in enumerate(rows):
        if (low := int(first[job])) < (high := int(last[job]) + 1):
            ends = times[low + length[job] : high + length[job]]
            table[job, low:high], parts[job] = scaled_costs(cost, row, ends)
            table[job, :low], table[job, high:] = table[job, low], table[job, high - 1]
            if cost.never_falls and len(falls := np.flatnonzero(np.diff(table[job, low:high]) < 0)):
                end = instance.units.shown(ticks[low + length[job] + int(falls[0]) + 1])
                raise InputError(
                    f"the Cost has never_falls=True, but that of job {row['job']} falls at the "
                    f"end {end}; give step= and horizon= in its place"
                )
    return _from_least(table, parts, instance, grid)


def _from_least(table: Floats, parts: list[int], instance: Instance, grid: CostGrid) -> CostTable:
    """Row j of the table is in units of 1 / ``parts[j]``. It is overwritten."""
    stated = [None] * len(table) if instance.reject_cost is None else instance.reject_cost.tolist()
    rejects = [None if count is None else count * instance.units.cost_step for count in stated]
    common = math.lcm(*parts, *(each.denominator for each in rejects if each is not None))
    least, reject, divisor = [], np.zeros(len(table), dtype=np.int64), 0
    falls, settled = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=np.int64)
    for job, (row, without) in enumerate(zip(table, rejects, strict=True)):
        low, high = (Fraction(int(edge), parts[job]) for edge in (row.min(), row.max()))
        least.append(low if without is None else min(low, without))
        most = high if without is None else max(high, without)
        check_size(int((most - least[job]) * common), common)
        row -= row.min()
        row *= common // parts[job]
        row += int((low - least[job]) * common)
        reject[job] = 0 if without is None else int((without - least[job]) * common)
        if divisor != 1:
            divisor = math.gcd(divisor, int(reject[job]), int(np.gcd.reduce(row.astype(np.int64))))
        falls[job], settled[job] = _shape(row)
    divisor = divisor or 1
    table /= divisor
    step = Fraction(divisor, common)
    return CostTable(table, reject // divisor, tuple(least), step, bool(falls.any()), settled, grid)


def _shape(row: Floats) -> tuple[bool, int]:
    change = np.diff(row)
    after_falls = int(np.flatnonzero(change < 0).max(initial=-1)) + 1
    return after_falls > 0, after_falls + int(np.append(change[after_falls:] > 0, True).argmax())
