"""A model solved by HiGHS in this process, with no route in between."""

import highspy
import numpy as np

from thetasched.models.backends.rendering import user_goal
from thetasched.models.backends.to_highs import to_highs


def solved(model):
    highs = to_highs(model, user_goal(model))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
