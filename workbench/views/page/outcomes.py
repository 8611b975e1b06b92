"""What becomes of each job, in words: a colour can be neither searched nor read out."""

import numpy as np

from thetasched.instances.fields.actuals import CANCELLED, DONE, RUNNING, progress_of
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.job_figures import charged_earliness, job_figures
from thetasched.instances.schedules.schedule import Schedule
from thetasched.views.columns import Column


def outcome_column(schedule: Schedule, objective: Objective, others: list[Column]) -> Column:
    """The page narrows its table by these words."""
    instance, figures = schedule.instance, job_figures(schedule)
    words = np.full(len(instance), "planned" if instance.due is None else "on time", dtype=object)
    if (early_by := charged_earliness(schedule, objective)) is not None:
        words[early_by > 0] = "early"
    words[figures.late_by > 0] = "late"
    words[~figures.runs] = "rejected"
    done, running, cancelled = progress_of(instance)
    for word, jobs in (DONE, done), (RUNNING, running):
        words[jobs] = word if instance.due is None else f"{word}, " + words[jobs]
    words[cancelled] = CANCELLED
    taken = any(column.title.strip().casefold() == "outcome" for column in others)
    return Column("in the plan" if taken else "outcome", words.tolist(), None)
