"""AMPL and GNU MathProg data, as Correa's ``conv`` writes it. Of a model, only values are read.

Pyomo's reader of this format needs the model's declarations, and turns decimals into floats.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Grid, Row, check_job_count, listed, quoted
from thetasched.instances.formats.tables.headers import Recognizer

_PARAM = re.compile(r"(?:^|[\r\n;])[ \t]*param(?:\s*:|\s+\w)[^;]{0,500}?:=")
_TOKEN = re.compile(
    r"""\#[^\r\n]*|/\*.*?\*/|('[^'\r\n]*'|"[^"\r\n]*"|:=|[:;\[\]()]|[^\s,:;\[\]()\#]+)""", re.DOTALL
)
_SIGNS = (":", ":=", "(", ")", "*")
_JOB_SETS = ("j", "jobs", "job", "tasks", "n")
_JOB_COUNTS = ("n", "N", "njobs", "nJobs", "num_jobs")
_MACHINE_COUNTS = ("m", "machines")  # M is more often a big number
_DERIVED_SETS = ("THETA", "H")  # Correa's start times, which follow from the jobs


@dataclass(frozen=True)
class _Data:
    """The statements by kind. ``defaults`` also holds the parameters that are one number."""

    indexed: dict[str, dict[str, str]] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    sets: dict[str, list[str]] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)


def is_ampl(text: str) -> bool:
    return bool(_PARAM.search(text[:1_000_000]))


def ampl_grid(text: str, recognize: Recognizer) -> Grid:
    """A row a job, and a column for each parameter that the jobs index or that names a field."""
    data = _Data()
    model, statements = _statements(text)
    for statement in statements:
        _read_statement(statement, data)
    for statement in model:
        _read_declaration(statement, data, recognize)
    jobs = _jobs(data, recognize)
    known = set(jobs)
    names = [name for name, values in data.indexed.items() if values.keys() <= known]
    names += [name for name in data.defaults if name not in data.indexed and recognize(name)]
    machines = [name for name in _MACHINE_COUNTS if name in data.defaults and name not in names]
    settings: dict[str, object] = {}
    for count in (data.defaults[name] for name in machines[:1]):
        settings["machines"] = int(count) if re.fullmatch("[0-9]{1,9}", count) else count
    used = {*names, *machines[:1], *_JOB_COUNTS, *_DERIVED_SETS}
    other_sets = [name for name, members in data.sets.items() if members != jobs]
    stated = dict.fromkeys([*data.indexed, *data.defaults, *other_sets, *data.unread])
    beside = {name: True for name in stated if name not in used and not _lists_jobs(name, data)}
    columns = [(data.indexed.get(name, {}), data.defaults.get(name, "")) for name in names]
    rows: list[Row] = [("job", *names)]
    rows += ((job, *(given.get(job) or usual for given, usual in columns)) for job in jobs)
    return Grid(rows, ["", *jobs], "records", noun="job", settings=settings, beside=beside)


def _statements(text: str) -> tuple[list[list[str]], list[list[str]]]:
    """Those of the model, which stands before ``data;``, and those of the data."""
    statements: list[list[str]] = [[]]
    for token in filter(None, _TOKEN.findall(text)):
        if token == ";":
            statements.append([])
        else:
            statements[-1].append(token)
    if ["end"] in statements:
        statements = statements[: statements.index(["end"])]
    elif statements[-1]:
        raise InputError(f"the AMPL statement {quoted(' '.join(statements[-1]))} lacks its ;")
    statements = [statement for statement in statements if statement]
    at = statements.index(["data"]) if ["data"] in statements else -1
    return statements[: max(at, 0)], statements[at + 1 :]


def _read_declaration(tokens: list[str], data: _Data, recognize: Recognizer) -> None:
    """``param m := 2`` or ``param d{J} default 4``. What the data says outweighs a default."""
    text = " ".join(tokens)
    declared = re.fullmatch(
        r"param (\w+) ?(?:\{.*?\})?.*?(?:\bdefault |:= |(?<![<>!=:])= ?)(.*)", text
    )
    if not declared or not (recognize(declared[1]) or declared[1] in _MACHINE_COUNTS):
        return
    name, value = declared.groups()
    if not (number := re.fullmatch(r"(-?[\d.]+)(?: (?:integer|[<>]=? ?-?[\d.]+))*", value)):
        cause = "is a formula, which is not read; list its values in the data"
        raise InputError(f"in the AMPL model, the value of {quoted(name)} {cause}")
    data.defaults.setdefault(name, number[1])


def _read_statement(tokens: list[str], data: _Data) -> None:
    kind, *rest = tokens
    if kind not in ("set", "param") or len(rest) < 2:
        raise InputError(
            f"{quoted(' '.join(tokens))} is not AMPL data; only set and param statements are read"
        )
    split = rest.index(":=") if ":=" in rest else len(rest)
    head, body = rest[:split], [token for token in rest[split + 1 :] if token not in ("[", "]")]
    if not head:
        raise InputError(f"the AMPL statement {quoted(' '.join(tokens))} lacks a name")
    default = None
    if "default" in head[:-1]:
        at = head.index("default")
        default, head = head[at + 1], head[:at] + head[at + 2 :]
    if kind == "set":
        data.sets.setdefault(head[0], []).extend(map(_unquoted, body))
    elif head[:1] == [":"]:  # param: p d := or param: JOBS: p d :=
        names = head[3:] if head[2:3] == [":"] else head[1:]
        _read_table(names, body, default, data)
    elif len(head) != 1 or any(token in _SIGNS for token in body):
        data.unread.extend(head[:1])  # it has two indices, as setup times do
    elif len(body) == 1:
        _store(data.defaults, head[0], _unquoted(body[0]), "the AMPL data")
    else:
        _read_table(head, body, default, data)


def _read_table(names: list[str], body: list[str], default: str | None, data: _Data) -> None:
    width = len(names) + 1
    if not names or len(body) % width:
        raise InputError(
            f"the AMPL table of {listed(names)} has {len(body)} entries, "
            f"which are not rows of a job and {len(names)} value{'s' * (len(names) != 1)}"
        )
    check_job_count(len(body) // width)
    for position, name in enumerate(names, 1):
        values = data.indexed.setdefault(name, {})
        for job, value in zip(body[::width], body[position::width], strict=True):
            _store(values, _unquoted(job), "" if value == "." else _unquoted(value), quoted(name))
        if default is not None:
            data.defaults[name] = default


def _store(values: dict[str, str], key: str, value: str, where: str) -> None:
    if key in values:
        raise InputError(f"{where} gives {quoted(key)} twice")
    values[key] = value


def _jobs(data: _Data, recognize: Recognizer) -> list[str]:
    fields = [name for name in data.indexed if recognize(name)] or list(data.indexed)[:1]
    jobs = dict.fromkeys(_set_members(data))
    for name in fields:
        jobs |= dict.fromkeys(data.indexed[name])
    if not jobs:
        raise InputError("the AMPL data has no parameter with a value for each job")
    for name in _JOB_COUNTS:
        if data.defaults.get(name, str(len(jobs))) != str(len(jobs)):
            raise InputError(f"it declares {data.defaults[name]} jobs, but lists {len(jobs)}")
    return list(jobs)


def _set_members(data: _Data) -> Iterator[str]:
    for name, members in data.sets.items():
        if _lists_jobs(name, data) and not any(".." in member for member in members):
            yield from members


def _lists_jobs(name: str, data: _Data) -> bool:
    return name in data.sets and name.casefold() in _JOB_SETS


def _unquoted(token: str) -> str:
    return token[1:-1] if len(token) > 1 and token[0] == token[-1] and token[0] in "'\"" else token
