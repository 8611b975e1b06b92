"""Rows of a study that nothing had to solve."""

import json
from dataclasses import replace

import thetasched as ts
from thetasched.studies.design.study import make_tasks
from thetasched.studies.records.folder import FORMAT, Journal, Saved
from thetasched.studies.records.rows import make_row

(TASK,) = make_tasks([ts.read("example:five-jobs")], "tardiness", ["highs"], time_limit=15)
_ROW = make_row(TASK, status="optimal")


def row(label, instance="x", seconds=1.0, status="optimal", **columns):
    named = {"label": label, "instance": instance, "instance_hash": instance}
    return replace(_ROW, status=status, seconds=seconds, **named | columns)


def timed(label, instance, seconds, **columns):
    """It times out if it needs more than the limit."""
    if seconds < _ROW.time_limit:
        return row(label, instance, seconds, **columns)
    return row(label, instance, _ROW.time_limit, "unknown", **columns)


def routed(label, *rest, **columns):
    method, formulation = label.split("/")
    return row(label, *rest, method=method, formulation=formulation, **columns)


def guess(instance, value, seconds=0.1, method="local-search", **columns):
    columns |= {"value": value, "method": method, "formulation": None}
    return row("guess", instance, seconds, "feasible", **columns)


def saved(*rows, optima=None):
    return Saved(list(rows), len(rows), optima or {}, {})


def write_study(folder, rows):
    folder.mkdir()
    runs = {str(key): run.label for key, run in enumerate(rows)}
    plan = {"format": FORMAT, "version": 3, "optima": {}, "runs": runs}
    (folder / "study.json").write_text(json.dumps(plan))
    journal = Journal(folder, [])
    for key, run in zip(runs, rows, strict=True):
        journal.save(replace(run, key=key), None)
    return folder
