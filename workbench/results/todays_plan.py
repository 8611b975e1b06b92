"""Today's plan as ``solve`` costed it, to stand beside the new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number
from thetasched.results.summary import json_summary, summarize, with_earliness


@dataclass(frozen=True, kw_only=True)
class TodaysPlan:
    """The plan that was given as ``against``, costed as it stands.

    Attributes
    ----------
    value, values
        As in a result, but over the jobs that the plan has. None if your cost function has no
        value at its times.
    broken_rules
        A sentence for each time that it breaks a rule. With any, it may cost less than the optimum.
    missing
        The jobs that must run, but have no place in it and so add nothing to its value.
    schedule
        Its times, which are worked out if it gave only positions.
    """

    value: Number | None
    values: Mapping[str, Number | None]
    broken_rules: tuple[str, ...]
    missing: tuple[str, ...] = ()
    schedule: Schedule
    _ranks: tuple[Objective, ...] = field(repr=False, compare=False)

    @property
    def rejected(self) -> tuple[str, ...]:
        """The optional jobs that it leaves out, at their reject cost."""
        missing = set(self.missing)
        return tuple(job for job in self.schedule.rejected if job not in missing)

    def summary(self) -> dict[str, Any]:
        """The figures of ``Result.summary``, and the count of ``missing_jobs``."""
        counts = {"rejected_jobs": len(self.rejected), "missing_jobs": len(self.missing)}
        return summarize(self.schedule, with_earliness(self._ranks)) | counts

    def to_dict(self) -> dict[str, Any]:
        """What ``solve --json`` prints under ``against``."""
        return {
            "value": self.value,
            "values": dict(self.values),
            "broken_rules": list(self.broken_rules),
            "missing": list(self.missing),
            "rejected": list(self.rejected),
            "summary": json_summary(self.summary()),
            "schedule": self.schedule.rows(),
        }
