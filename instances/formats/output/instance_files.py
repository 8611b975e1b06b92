"""An instance as the content of a file, by the file's ending."""

import logging

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import has_happened
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.files.correa import correa_text
from thetasched.instances.formats.files.native_json import native_text
from thetasched.instances.formats.files.output_file import FilePath, check_output
from thetasched.instances.formats.output.instance_workbooks import (
    are_instance_sheets,
    instance_workbook,
)
from thetasched.instances.formats.output.job_table import job_table
from thetasched.instances.formats.output.table_files import (
    TABLE_ENDINGS,
    ending_of,
    table_content,
)
from thetasched.instances.formats.output.xlsx_files import check_sheets_are_ours, is_our_table
from thetasched.instances.formats.tables.headers import FIELDS, is_written_header

INSTANCE_ENDINGS = (".json", *TABLE_ENDINGS, ".in")


def check_instance_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a wrong ending, a missing folder, an input, or a workbook of somebody else's."""
    ending_of(path, INSTANCE_ENDINGS)
    check_output(path, *inputs)
    check_sheets_are_ours(
        path, lambda sheets: is_our_table(sheets, is_written_header) or are_instance_sheets(sheets)
    )


def instance_content(instance: InstanceData, ending: str, name: str) -> str | bytes:
    if ending == ".json":
        return native_text(instance)
    try:
        if lost := left_out(instance, ending):
            if ending == ".xlsx":
                return instance_workbook(instance)
            raise InputError(
                f"it would lose {', '.join(lost)}; only .json holds everything, and .xlsx most"
            )
        content = correa_text(instance) if ending == ".in" else table_of(instance, ending)
    except InputError as error:
        raise InputError(f"cannot write {name}: {error}") from None
    if labels := _labels_left_out(instance, ending):
        logging.getLogger("thetasched").warning(
            "%s leaves out %s; .json holds everything", name, ", ".join(labels)
        )
    return content


def left_out(instance: InstanceData, ending: str) -> list[str]:
    """What one table or a .in file cannot say, and so would be read back as another problem."""
    early_origin = instance.units.origin and len(instance) and instance.release.min()
    no_column = (rule for rule in RULES if rule not in (*FIELDS, "lags", "may_pause"))
    losses = {
        f"the {instance.machines} machines": instance.machines > 1,
        "the machine's name": instance.machines == 1 and instance.machine_names,
        "preemption": instance.preemptive,
        **{f"the {RULES[rule]}": True for rule in no_column if getattr(instance, rule) is not None},
        "the date that completion times count from": early_origin,
        "what has happened": ending == ".in" and has_happened(instance),
        "the pauses": ending == ".in" and instance.may_pause is not None,
        "the earliness weights": ending == ".in" and instance.earliness_weight is not None,
    }
    return [what for what, lost in losses.items() if lost]


def _labels_left_out(instance: InstanceData, ending: str) -> list[str]:
    units, bare = instance.units, ending == ".in"
    numbered = all(name == str(number) for number, name in enumerate(instance.jobs, 1))
    zone = getattr(units.origin and units.origin.tzinfo, "key", None)
    losses = {
        f"the zone's name (read it with {argument('time_zone', zone)})": zone not in (None, "UTC"),
        "the job names": bare and not numbered,
        "the families": bare and instance.family,
        f"the unit ({units.time_unit})": bare and units.time_unit,
    }
    return [what for what, lost in losses.items() if lost]


def table_of(instance: InstanceData, ending: str) -> str | bytes:
    if ending == ".jsonl" and not len(instance):
        raise InputError("JSON Lines cannot hold an instance without jobs; use .json")
    return table_content(*job_table(instance), ending)
