"""What a table says has happened: each job's actual times and machine, and its status."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import JobError
from thetasched.instances.fields.columns import ACTUAL_DATES, is_stated, label_of
from thetasched.instances.fields.rules import one_a_job

ACTUAL_LABELS = ("actual_machine", "status")
ACTUALS = (*ACTUAL_DATES, *ACTUAL_LABELS)
DONE, RUNNING, CANCELLED, TO_DO = "done", "running", "cancelled", "to do"

# Not among them are words that leave open whether the job is to be planned, such as "on hold".
_WORDS = {
    DONE: "done complete completed finished closed ended shipped delivered erledigt fertig "
    "abgeschlossen beendet terminé terminée terminado terminada completado completada concluído",
    RUNNING: "running inprogress inprocess inproduction inwork workinprogress wip started ongoing "
    "underway doing processing läuft inarbeit inbearbeitung begonnen encours encurso enproceso",
    CANCELLED: "cancelled canceled cancel void voided withdrawn aborted storniert abgebrochen "
    "annulé annulée cancelado cancelada anulado",
    TO_DO: "todo open new notstarted notyetstarted unstarted planned scheduled pending queued "
    "waiting released ready booked backlog futuretask offen geplant neu àfaire pendiente",
}
_STATUS = {word: status for status, words in _WORDS.items() for word in words.split()}


class WithActuals(Protocol):
    @property
    def jobs(self) -> tuple[str, ...]: ...
    @property
    def actual_start(self) -> Ints | None: ...
    @property
    def actual_end(self) -> Ints | None: ...
    @property
    def status(self) -> tuple[str, ...] | None: ...


class Progress(NamedTuple):
    """By job. At most one of the three holds, and a job with none is still to do."""

    done: Bools
    running: Bools
    cancelled: Bools


def status_named(text: str) -> str | None:
    """One of ours, for any of its words. None for a word that is not known."""
    return _STATUS.get(re.sub(r"[\W_]", "", text.casefold()))


def checked_status(given: object, jobs: Sequence[str]) -> tuple[str, ...] | None:
    """Each job's in our words, which is empty if it has none. None if that is so for all jobs."""
    found = []
    for row, text in enumerate(checked_labels("status", given, jobs) or ()):
        if text and not status_named(text):
            known = f"{DONE}, {RUNNING}, {CANCELLED} or {TO_DO}"
            raise JobError(f"job {jobs[row]}: its status must be {known}, not {text!r}", (row,))
        found.append(status_named(text) or "")
    return tuple(found) or None


def checked_labels(key: str, given: object, jobs: Sequence[str]) -> tuple[str, ...] | None:
    labels = tuple(label_of(entry).strip() for entry in one_a_job(key, given, jobs))
    return labels if any(labels) else None


def has_status(instance: WithActuals, status: str) -> Bools:
    if instance.status is None:
        return np.zeros(len(instance.jobs), dtype=bool)
    return np.array([own == status for own in instance.status], dtype=bool)


def progress_of(instance: WithActuals) -> Progress:
    """Actual times speak for a job whose status is empty, or still says that it is open."""
    n, cancelled = len(instance.jobs), has_status(instance, CANCELLED)
    done = (has_status(instance, DONE) | is_stated(instance.actual_end, n)) & ~cancelled
    begun = has_status(instance, RUNNING) | is_stated(instance.actual_start, n)
    return Progress(done, begun & ~done & ~cancelled, cancelled)


def has_happened(instance: WithActuals) -> bool:
    """Whether some job is done, running or cancelled."""
    if instance.actual_start is not None or instance.actual_end is not None:
        return True
    return instance.status is not None and not {"", TO_DO}.issuperset(instance.status)


def tracks_progress(instance: WithActuals) -> bool:
    """Whether it says which jobs have started. A table that only cancels jobs does not."""
    done, running, _ = progress_of(instance)
    return bool((done | running | has_status(instance, TO_DO)).any())


def progress_in_words(instance: WithActuals) -> str:
    """``2 jobs done, 1 cancelled``."""
    counts = [(int(jobs.sum()), word) for word, jobs in progress_of(instance)._asdict().items()]
    (count, word), *others = [entry for entry in counts if entry[0]] or [(0, DONE)]
    first = f"{count:,} job{'s' * (count != 1)} {word}"
    return ", ".join([first, *(f"{count:,} {word}" for count, word in others)])
