"""A user's code as a study keeps it: packed once, and with a fingerprint for the runs' keys."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from thetasched.instances.fields.source_table import source_of
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.own.fingerprints import fingerprinted
from thetasched.own.methods import Function, OwnMethod, home_of, own_method
from thetasched.own.parcels import Parcel, pack
from thetasched.own.running import tried_out


def pinned_method(
    given: str | Function, name: str, options: Mapping[str, Any], folder: Path | None
) -> OwnMethod:
    """It is loaded once here, so that a mistake in its name or arguments stops the study early."""
    method = tried_out(own_method(given, name, folder), options)
    return replace(method, parcel=fingerprinted(method.parcel, given, name, method.home))


def pinned_objective(objective: AnyObjective) -> Parcel:
    cost = objective_named(objective).cost
    home = home_of(cost.function) if cost else ""
    return fingerprinted(pack(objective, "the Cost", home), objective, "the Cost", home)


def pinned_instance(instance: Instance) -> tuple[Parcel, ...]:
    """Only one with a table needs a parcel: plain pickling and its hash leave the table out."""
    if source_of(instance) is None:
        return ()
    what = f"the table of {instance.name}"
    return (fingerprinted(pack(instance, what), instance, what),)
