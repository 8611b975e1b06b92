"""The gap of each instance that a search tries, as a share of its optimum."""

import time
from dataclasses import dataclass, field
from typing import Any

from thetasched.extending import Extend
from thetasched.instances.errors import InfeasibleError, InputError, SolverError
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.lp.gaps.rows import pointing_to_relax
from thetasched.lp.optimum import TIME_RAN_OUT
from thetasched.lp.relaxation import relax
from thetasched.lp.relaxation_result import relative_gap
from thetasched.lp.search.estimate import estimated_share
from thetasched.lp.variants import Variant, is_auto
from thetasched.solvers.milp.call import EmptyModelError

_EARLY_SECONDS = 0.2  # a solver stops a little before its limit, to hand in its answer
_ROUNDING = 1e-9


@dataclass
class Shares:
    """Each is 0 also if there is no schedule, or no proof by the deadline."""

    objective: AnyObjective
    method: str
    variant: Variant
    extend: Extend | None
    deadline: float
    _estimated: dict[str, float | None] = field(default_factory=dict)
    _proved: dict[str, float] = field(default_factory=dict)

    @property
    def tried(self) -> int:
        return len(self._estimated)

    def share(self, instance: Instance, least: float = 0) -> float:
        """Perhaps only an estimate, and perhaps 0 if it is below ``least``."""
        if (key := fingerprint(instance)) not in self._estimated:
            self._estimated[key] = self._estimate(instance)
        if (plain := self._estimated[key]) is None:
            return self.proved(instance)
        if not self.variant.cuts:
            return plain
        return self.proved(instance) if 0 < plain >= least - _ROUNDING else 0  # cuts only lower it

    def of_changed(self, instance: Instance, least: float) -> float:
        try:
            return self.share(instance, least)
        except InputError:  # such as an ``extend`` that names a job which is gone
            return 0

    def proved(self, instance: Instance) -> float:
        if (key := fingerprint(instance)) not in self._proved:
            self._proved[key] = self._by_relax(instance)
        return self._proved[key]

    def _estimate(self, instance: Instance) -> float | None:
        """Only where the user has named no method, and no other model than ``flow``."""
        if is_auto(self.method) and self.extend is None and self.variant.formulation == "flow":
            return estimated_share(instance, objective_named(self.objective))
        return None

    def _by_relax(self, instance: Instance) -> float:
        left, extend = max(self.deadline - time.perf_counter(), 1e-3), self.extend
        how: dict[str, Any] = vars(self.variant) | {"time_limit": left, "extend": extend}
        try:
            with pointing_to_relax(extend):
                found = relax(instance, self.objective, self.method, **how)
        except (InfeasibleError, EmptyModelError):
            return 0
        except SolverError:
            if time.perf_counter() < self.deadline - _EARLY_SECONDS:
                raise
            return 0
        # Added rows may leave the LP a point and the jobs no schedule.
        if extend is None and found.unproved not in (None, TIME_RAN_OUT):
            raise SolverError(f"{found.method} cannot show a gap: {found.unproved}")
        return 0 if found.cuts_stopped else relative_gap(found) or 0
