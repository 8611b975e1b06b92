"""``report``: a study's tables and plots again, for all its methods or some."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, check_path, write_text
from thetasched.studies.design.study import listed
from thetasched.studies.records.folder import (
    PLAN,
    PLOTS,
    REPORT,
    TABLES,
    Saved,
    load,
    refuse_strangers,
)
from thetasched.studies.rendering.table_formats import Table, plain_records
from thetasched.studies.report.contents import Contents, contents_of, write_contents, write_results
from thetasched.studies.report.selection import TRAITS, Selection

if TYPE_CHECKING:
    import pandas as pd

_SELECTION = "selection"
_MARK = "selection.json"  # of a folder whose report may be replaced

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Report:
    """What :func:`report` wrote.

    Attributes
    ----------
    path
        The HTML page. ``tables`` and ``plots`` are folders beside it.
    findings
        Its first lines: which model ran, and which method is fastest.
    contradictions
        What the methods of the whole study disagree on.
    tables
        Each table as a DataFrame, by the name of its file.
    """

    path: Path
    findings: list[str]
    contradictions: list[str]
    tables: dict[str, pd.DataFrame] = field(repr=False, compare=False)


def report(
    folder: FilePath,
    *,
    methods: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    group_by: str | None = None,
    progress: str | None = None,
    out: FilePath | None = None,
) -> Report:
    """Write the report of a study folder again, with no solving.

    Parameters
    ----------
    folder
        The ``out`` of :func:`compare`. The study may be unfinished, or still running.
    methods, exclude
        Show only these methods, or all but these. Each is a label such as ``pulp:cbc/flow``, a
        method's name, or a pattern such as ``*cbc*``.
    group_by
        ``solver``, ``modeller``, ``formulation`` or ``route``. Each group gets a panel in every
        plot, and the groups are tested against each other.
    progress
        The name of an instance, whose own progress curves are drawn too.
    out
        The folder for this report. With any of the arguments above, the default is ``selection``
        in the study folder, so that the study's own report stays.
    """
    import pandas as pd

    selection = checked_selection(methods, exclude, group_by, progress)
    _, contents, target = rebuild(folder, selection, out)
    for sentence in contents.contradictions:
        logger.warning("Contradiction: %s", sentence)
    tables = {
        section.name: pd.DataFrame(plain_records(section))
        for section in contents.sections
        if isinstance(section, Table) and section.records
    }
    return Report(target / REPORT, contents.findings, contents.contradictions, tables)


def checked_selection(
    methods: object, exclude: object, group_by: object, progress: object
) -> Selection:
    if not (group_by is None or (isinstance(group_by, str) and group_by in TRAITS)):
        raise InputError(f"{option_name('group_by')} must be one of {', '.join(TRAITS)}")
    if not isinstance(progress, str | None):
        raise InputError(f"progress must be an instance's name, not {type(progress).__name__}")
    if methods is not None and not listed(methods):
        raise InputError("methods is empty; leave it out to show all")
    patterns = [() if given is None else tuple(listed(given)) for given in (methods, exclude)]
    if not all(isinstance(pattern, str) for given in patterns for pattern in given):
        raise InputError("methods and exclude take labels or patterns, as text")
    return Selection(patterns[0], patterns[1], group_by, progress)


def rebuild(
    folder: FilePath, selection: Selection, out: FilePath | None
) -> tuple[Saved, Contents, Path]:
    """The study, its report, and the folder that it went to. A bad request writes nothing."""
    check_path(folder)
    study, whole = Path(folder), selection == Selection()
    if out is not None:
        check_path(out)
    target = Path(out) if out is not None else study if whole else study / _SELECTION
    saved = load(study)
    contents = contents_of(study, saved, selection)
    if whole and target.resolve() == study.resolve():
        write_results(study, saved)
    else:
        _claim(target, selection)
    write_contents(target, contents)
    return saved, contents, target


def _claim(target: Path, selection: Selection) -> None:
    if (target / PLAN).exists():
        raise InputError(
            f"{target} is a study folder, whose own report must stay; "
            f"choose another with {argument('out')}"
        )
    if not _holds_selection(target):
        refuse_strangers(target, _MARK, REPORT, TABLES, PLOTS)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {target}: {error.strerror}") from None
    write_text(target / _MARK, json.dumps({"thetasched-report": asdict(selection)}) + "\n")


def _holds_selection(target: Path) -> bool:
    mark = target / _MARK
    return mark.is_file() and mark.read_bytes().startswith(b'{"thetasched-report"')
