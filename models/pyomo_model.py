"""The class of the Pyomo models that users get."""

from typing import Any

import pyomo.environ as pyo


class ScheduleModel(pyo.ConcreteModel):  # type: ignore[misc]
    """``start`` and its like are no components, so a user's own of these names take their place."""

    def __getattr__(self, name: str) -> Any:
        if name in (terms := vars(self).get("_job_terms", ())):
            return terms[name]
        raise AttributeError(f"'ConcreteModel' object has no attribute {name!r}")
