"""The rules that only narrow the times at which a job may start."""

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.columns import filled, is_stated
from thetasched.instances.instance import Instance


def start_windows(instance: Instance) -> tuple[Ints, Ints]:
    """Each job's first and last start in ticks, as far as its own row says.

    The last is ``NEVER`` if nothing limits it.
    """
    n, deadline, fixed = len(instance), instance.hard_deadline, instance.fixed_start
    latest = np.where(is_stated(deadline, n), filled(deadline, n, 0) - instance.processing, NEVER)
    earliest = np.maximum(instance.release, filled(fixed, n, 0))
    return earliest, np.minimum(latest, filled(fixed, n, NEVER))
