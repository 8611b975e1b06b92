"""``tradeoff``: the best pairs as a DataFrame."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

from thetasched.tradeoffs.points import NUMBER, PLAN, BestPairs, best_pairs

if TYPE_CHECKING:
    import pandas as pd

    from thetasched.extending import Step
    from thetasched.instances.formats.files.output_file import FilePath
    from thetasched.instances.instance import Instance
    from thetasched.instances.objectives import Ranked
    from thetasched.instances.schedules.schedule import Schedule
    from thetasched.instances.units import Time
    from thetasched.result import Result


def tradeoff(
    instance: Instance,
    objectives: Ranked,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    keep: FilePath | Schedule | Result | pd.DataFrame | None = None,
    now: Time | str | None = None,
    freeze: Step | None = None,
) -> pd.DataFrame:
    """Every best pair of two objectives: no plan is better in one and as good in the other.

    The rows are numbered from 1, and rise in the first objective. Each objective has a column of
    its name. Then come the unweighted ``jobs_late``, ``rejected`` and ``mean_wait`` where
    they apply, whether the pair is ``proved`` to be a best one, and its ``plan``, a
    :class:`Result`. ``attrs["complete"]`` says whether it is proved that there is no other pair,
    ``attrs["why"]`` why not, and ``attrs["units"]`` has the columns' units.

    Parameters
    ----------
    objectives
        Two, as a list or as ``"late-jobs,tardiness"``.
    time_limit
        Seconds for all pairs together. Then, or on Ctrl-C, those found so far are returned with a
        warning. After Ctrl-C, ``attrs["interrupted"]`` is true.
    method, threads, seed, keep, now, freeze
        As for :func:`solve`.

    Raises
    ------
    InfeasibleError
        If the rules leave no schedule.
    """
    pairs = best_pairs(
        instance,
        objectives,
        method=method,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        keep=keep,
        now=now,
        freeze=freeze,
    )
    if not pairs.frontier.complete:
        logging.getLogger("thetasched").warning("%s", pairs.verdict)
    return as_frame(pairs)


def as_frame(pairs: BestPairs) -> pd.DataFrame:
    import pandas as pd

    from thetasched.results.plan_column import Plans

    frontier = pairs.frontier
    frame = pd.DataFrame(pairs.rows(), columns=pairs.header).set_index(NUMBER)
    frame[PLAN] = Plans(frontier.points)
    frame.attrs = {
        "complete": frontier.complete,
        "why": frontier.why,
        "interrupted": frontier.interrupted,
        "units": pairs.units,
    }
    return frame
