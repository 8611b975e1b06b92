"""The arguments of ``edit`` that go by machine, as the table of machines that says the same."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import (
    is_iterable,
    label_of,
)
from thetasched.instances.fields.instance_data import (
    InstanceData,
    changed_machines,
)
from thetasched.instances.fields.machine_names import Machines, checked_machines, machines_in
from thetasched.instances.fields.shifts import checked_machine_hours
from thetasched.instances.formats.cells.grid import Column, without_gaps
from thetasched.instances.formats.files.data_frames import value_cell
from thetasched.instances.formats.files.rule_tables import record_grid
from thetasched.instances.formats.machines.machine_table import MachineTable, machine_table
from thetasched.instances.formats.machines.speeds import read_speeds
from thetasched.instances.formats.options import ReadOptions


def edited_machines(
    instance: InstanceData, changes: dict[str, Any], options: ReadOptions, notes: list[str]
) -> MachineTable:
    """The machines, with what ``machine_hours`` and ``available_from`` say of them."""
    shop = machine_table(options, notes) or MachineTable(machines_in(instance))
    if shop.machines.names is None:
        shop = replace(shop, machines=changed_machines(instance, shop.machines.count))
    # To a user whose machines are called 2 and 1, a number is a name.
    given = checked_machines(shop.machines.names or shop.machines.count)
    for key in (key for key in shop.rules if key in changes):
        raise InputError(f"both {key} and the table of machines state that; give one of them")
    if changes.get("eligible") is not None and not given.by_number:
        changes["eligible"] = _by_name(changes["eligible"])
    if changes.get("speed") is not None:
        if shop.speeds:
            raise InputError("both speed and the table of machines state that; give one of them")
        speeds = without_gaps(_by_machine("speed", changes["speed"], given))[0]
        speeds = replace(speeds, label="factor")
        changes["speed"] = read_speeds(speeds, given.count, record_grid([]), options)
    if changes.get("machine_hours") is not None:
        hours = checked_machine_hours(changes["machine_hours"], given)
        shop, changes["machine_hours"] = replace(shop, hours=hours), None
    if changes.get("available_from") is not None:
        shop, changes["available_from"] = _available(shop, changes["available_from"], given), None
    return shop


def with_early_machines(shop: MachineTable, instance: InstanceData) -> MachineTable:
    """New releases move time 0, and a machine that was available before them stays so."""
    first = int(instance.release.min()) if len(instance) else 0
    if not ((first or instance.available_from) and instance.units.origin and instance.changeovers):
        return shop
    ticks = [time or 0 for time in instance.available_from or [0] * instance.machines]
    times = [None if tick == first else instance.units.time(tick) for tick in ticks]
    return _available(shop, times, machines_in(instance))


def _available(shop: MachineTable, given: Any, machines: Machines) -> MachineTable:
    times = without_gaps(_by_machine("available_from", given, machines))[0]
    if not times.cells:
        return shop
    return replace(shop, name="edit", available_from=times, body=record_grid([]))


def _by_name(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {job: _by_name(entry) for job, entry in given.items()}
    if hasattr(given, "iloc"):
        return given.map(_by_name)
    if isinstance(given, str) or not is_iterable(given):
        return label_of(given)
    return [_by_name(entry) for entry in given]


def _by_machine(key: str, given: Any, machines: Machines) -> Column:
    names = machines.names or range(1, machines.count + 1)
    cells = list(map(value_cell, machines.entries(key, given)))
    return Column(key, cells, lambda row: f"machine {names[row]}")
