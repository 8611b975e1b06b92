"""A model as a HiGHS matrix."""

from typing import Any

import numpy as np

from thetasched.instances.errors import SolverError
from thetasched.models.backends.rendering import Goal, grouped
from thetasched.models.linear import LinearModel


def to_highs(model: LinearModel, goal: Goal) -> Any:
    """A silent ``highspy.Highs`` that holds the model."""
    import highspy

    # Each column from its first row down, as from a modeller: the order steers the search.
    by_row = np.argsort(model.entry_row, kind="stable")
    by_column, starts = grouped(model.entry_column[by_row], len(model.cost))
    order = by_row[by_column]
    sense = highspy.ObjSense.kMaximize if goal.maximize else highspy.ObjSense.kMinimize
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    status = highs.passModel(
        len(model.cost),
        len(model.row_lower),
        len(order),
        int(highspy.MatrixFormat.kColwise),
        int(sense),
        goal.constant,
        goal.cost,
        model.lower,
        model.upper,
        model.row_lower,
        model.row_upper,
        starts.astype(np.int32),
        model.entry_row[order].astype(np.int32),
        model.entry_value[order],
        model.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS did not accept the model")
    return highs
