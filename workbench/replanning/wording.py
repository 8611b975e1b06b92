"""What a replan says it took as given, and what it moved."""

import logging
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from thetasched.instances.arguments import option_name
from thetasched.instances.fields.actuals import progress_of
from thetasched.instances.fields.families import families_of, has_changeovers
from thetasched.instances.fields.machine_names import machine_name
from thetasched.replanning.past import Past, names_of
from thetasched.replanning.places import Places
from thetasched.replanning.rest import Rest

_MOST_LOGGED, _MOST_NAMED = 50, 3

logger = logging.getLogger("thetasched")


def log_what_was_accepted(past: Past, listed: Sequence[str]) -> None:
    for note in past.notes:
        logger.warning("%s", note)
    if listed:
        more = [f"and {len(listed) - _MOST_LOGGED:,} more, which the result's warnings have"]
        lines = [*listed[:_MOST_LOGGED], *more * (len(listed) > _MOST_LOGGED)]
        logger.warning(
            "%s",
            "\n  ".join(["accepted, though the table or the old plan has it otherwise:", *lines]),
        )


def details_of(past: Past, rest: Rest, deviations: Sequence[str]) -> dict[str, Any]:
    now = rest.instance.units.time(past.now)
    return {
        "now": now.isoformat() if isinstance(now, datetime) else now,
        "started_jobs": int(past.started.sum()),
        "cancelled": names_of(past, past.cancelled),
        "frozen": [rest.instance.jobs[job] for job in rest.frozen.places.in_order()],
        "deviations": list(deviations),
        "given": "; ".join(_given(past, rest)),
    } | ({} if past.old is None else {"not_in_table": list(past.gone)})


def _given(past: Past, rest: Rest) -> Iterator[str]:
    instance, shown = past.instance, rest.instance.units.shown

    def jobs(count: int, one: str, several: str) -> str:
        return f"1 job {one}" if count == 1 else f"{count:,} jobs {several}"

    if count := int(past.started.sum()):
        started = jobs(count, "has started and stays", "have started and stay")
        yield f"{started}, and no other starts before {shown(past.now)}"
    else:
        yield f"no job starts before {shown(past.now)}"
    running = np.flatnonzero(progress_of(instance).running).tolist()
    if len(running) > _MOST_NAMED:
        yield f"{len(running):,} running jobs end as the schedule has them"
    elif running:
        yield ", ".join(
            f"job {instance.jobs[j]} runs until {shown(int(past.ran.end[j]))}" for j in running
        )
    if count := int(past.cancelled.sum()):
        yield jobs(count, "is cancelled", "are cancelled")
    if count := int(past.missed_start.sum()):
        yield jobs(count, "has lost its fixed start", "have lost their fixed starts")
    if (frozen := rest.frozen.places).runs.any():
        assert past.frozen_until is not None
        later = len(rest.frozen.pushed)
        which = f"that the old plan starts before {shown(past.frozen_until)}"
        stay = jobs(int(frozen.runs.sum()), f"{which} is frozen", f"{which} are frozen")
        yield stay + f" ({later:,} at a later start)" * bool(later)
    if begun := rest.begun:
        labels, of_job = families_of(instance)
        each = [
            f"to {labels[of_job[one.next]]!r} on machine {machine_name(instance, one.machine)}"
            for one in begun
        ]
        yield f"a changeover has begun {', '.join(each)}"


def as_rules_in_words(past: Past, rest: Rest) -> str:
    words = (
        "In replanning, a job that has started has a fixed start or closes its machine, and the "
        f"others count as released at {past.instance.units.shown(past.now)} if that is later."
    )
    if has_changeovers(past.instance):
        words += " No changeover fits into a machine's idle past, which counts as closed."
    if rest.frozen.places.runs.any():
        words += f" A frozen job has a fixed start too; a shorter {option_name('freeze')} frees it."
    return words


def moves(new: Places, past: Past) -> tuple[dict[str, Any], ...]:
    """In order of the new start; then the jobs that have lost theirs."""
    if (old := past.old) is None:
        return ()
    instance, units = past.instance, past.instance.units
    forms: dict[str, Callable[[int], object]] = {"start": units.time}
    forms |= {"start_clock": units.shown} if units.clock else {}
    sides, moves = {"old": old, "new": new}, []
    jobs = (new.differs_from(old) & past.to_do).nonzero()[0].tolist()
    for job in sorted(jobs, key=lambda job: (not new.runs[job], new.start[job], old.start[job])):
        change = "new" if not old.runs[job] else "moved" if new.runs[job] else "rejected"
        move: dict[str, Any] = {"job": instance.jobs[job], "change": change}
        for key, form in forms.items():
            for side, places in sides.items():
                move[f"{side}_{key}"] = form(int(places.start[job])) if places.runs[job] else None
        for side, places in sides.items():
            number = int(places.machine[job])
            exists = 0 < number <= instance.machines
            move[f"{side}_machine"] = machine_name(instance, number) if exists else number or None
        moves.append(move)
    return tuple(moves)
