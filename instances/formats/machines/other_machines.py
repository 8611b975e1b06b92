"""An instance on other machines. A machine's rules go by its name, wherever it is listed."""

from collections.abc import Collection
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.grid import quoted
from thetasched.instances.formats.options import PAIR_TABLES, PERIOD_TABLES

BY_MACHINE = (
    *PERIOD_TABLES,
    *PAIR_TABLES,
    "machine_hours",
    "available_from",
    "eligible",
    "lengths",
)


def moved_rules(
    instance: InstanceData, new: Machines, replaced: Collection[str], timed: Collection[object] = ()
) -> dict[str, Any]:
    """The arguments of ``with_ticks`` for all rules by machine but those to be ``replaced``.

    There are none if no machine keeps its name: then the machines keep their places. The
    numbers in ``timed`` are those of the new machines that are about to get lengths.
    """
    old = instance.machine_names or ()
    number = {k: to for k, name in enumerate(old, 1) if new.names and (to := new.find(name))}
    if not number or (
        len(old) == new.count and all(k == number.get(k) for k in range(1, len(old) + 1))
    ):
        return {}
    was = {to: k for k, to in number.items()}
    places = [was.get(to) for to in range(1, new.count + 1)]
    own = {rule: getattr(instance, rule) for rule in BY_MACHINE if rule not in replaced}
    own = {rule: value for rule, value in own.items() if value is not None}
    gone = [name for k, name in enumerate(old, 1) if k not in number]
    added = [name for name, k in zip(new.names or (), places, strict=True) if k is None]
    if gone and added and own:
        raise InputError(
            f"{quoted(added[0])} may be a new machine, or a new name for {quoted(gone[0])}; "
            "add machines and take them away in two steps, or give all of them new names"
        )
    moved: dict[str, Any] = {}
    for rule, value in own.items():
        if rule in (*PERIOD_TABLES, *PAIR_TABLES):
            kept = (row for row in value if row[-1] is None or row[-1] in number)
            moved[rule] = [(*row[:-1], number.get(row[-1])) for row in kept] or None
        elif rule == "eligible":
            moved[rule] = [[number[k] for k in row if k in number] for row in value]
            for job, before, after in zip(instance.jobs, value, moved[rule], strict=True):
                if before and not after:
                    raise InputError(f"job {job} may run on none of these machines")
        elif rule == "lengths":
            for name in (name for name in added if new.find(name) not in timed):
                raise InputError(f"the lengths differ by machine, and {quoted(name)} has none")
            moved[rule] = np.ma.masked_array(value)[:, [(k or 1) - 1 for k in places]]
            moved[rule][:, [k is None for k in places]] = np.ma.masked
        else:
            moved[rule] = [k and value[k - 1] for k in places]
    return moved
