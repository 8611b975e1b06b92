"""The ``.in`` format of Correa's thesis: ``c`` comments, ``n p N P``, then ``j r d w`` a job."""

import re

from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.cells.grid import Grid, Row, check_job_count, quoted
from thetasched.instances.formats.tables.headers import RULE_FIELDS

_PARAMETERS = re.compile(
    r"(?:^|[\r\n])[ \t]*n[ \t]+p(?:[ \t]+[-+.\d]+){1,2}[ \t]*(?![^\r\n])", re.I
)
_JOB = re.compile(r"(?:^|[\r\n])[ \t]*j[ \t]+\d", re.IGNORECASE)


def is_correa(text: str, name: str) -> bool:
    head = text[:100_000]
    return bool(_PARAMETERS.search(head) or (name.endswith(".in") and len(_JOB.findall(head)) > 1))


def correa_grid(text: str) -> tuple[Grid, str]:
    """The jobs as a table, and their common length as it is written."""
    rows: list[Row] = [("release", "due", "weight")]
    numbers = [0]
    parameters: list[str] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        words = line.split()
        kind = words[0].lower() if words else "c"
        if kind == "j" and len(words) == 4:
            rows.append(tuple(words[1:]))
            numbers.append(number)
            check_job_count(len(rows) - 1)
        elif kind == "n" and re.fullmatch(r"n p [0-9]{1,9} \S+", " ".join(words).lower()):
            if parameters:
                raise InputError(f"line {number}: a second 'n p' line; keep one instance a file")
            parameters = words[2:]
            if not re.fullmatch(r"(?=.*[1-9])[0-9]*\.?[0-9]+", parameters[1]):
                cause = "is not a possible length; it must be a positive number"
                raise InputError(f"line {number}: {quoted(parameters[1])} {cause}")
        elif kind != "c" and not kind.startswith("#"):
            raise InputError(
                f"line {number}: expected 'j RELEASE DUE WEIGHT', 'n p JOBS LENGTH' "
                f"or 'c COMMENT', not {quoted(line)}"
            )
    if not parameters:
        raise InputError("the line 'n p JOBS LENGTH' is missing")
    if int(parameters[0]) != len(rows) - 1:
        raise InputError(f"it declares {parameters[0]} jobs, but lists {len(rows) - 1}")
    return Grid(rows, numbers, "records", noun="line"), parameters[1]


def correa_text(instance: InstanceData) -> str:
    lengths = set(instance.processing.tolist()) or {1}
    units = instance.units
    for unfit, what in (
        (len(lengths) > 1, "jobs of different lengths"),
        (units.origin is not None, "dates"),
        *((rule in instance.rules, RULES[rule]) for rule in RULE_FIELDS),
        ("no_due" in instance.rules, "a job with no due date"),
        (units.time_step != 1 or units.weight_step != 1, "decimals"),
    ):
        if unfit:
            raise InputError(f"the .in format cannot hold {what}; use .csv or .json")
    if instance.due is None:
        raise InputError("the .in format needs due dates; use .csv or .json")
    columns = (instance.release.tolist(), instance.due.tolist(), instance.weight.tolist())
    jobs = (f"j {r} {d} {w}\n" for r, d, w in zip(*columns, strict=True))
    return f"n p {len(instance)} {lengths.pop()}\n" + "".join(jobs)
