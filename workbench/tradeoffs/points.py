"""The best pairs for a user's arguments, with the figures that every form of the table shows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from thetasched.instances.errors import InfeasibleError, InputError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective, Ranked, ranks_named
from thetasched.one_solve import check_settings
from thetasched.progress import progress_bar
from thetasched.result import Result
from thetasched.results.result_data import ranks_of
from thetasched.results.value_texts import shown_unit
from thetasched.solvers.run import Settings
from thetasched.tradeoffs.frontier import Frontier, find_frontier

NUMBER, PROVED, PLAN = "point", "proved", "plan"
_JOBS_LATE, _REJECTED, _MEAN_WAIT = _FIGURES = ("jobs_late", "rejected", "mean_wait")


@dataclass(frozen=True)
class BestPairs:
    """The ``frontier`` has plans for the user's own ``instance``, also after replanning."""

    instance: Instance
    objectives: tuple[Objective, Objective]
    frontier: Frontier

    @property
    def header(self) -> list[str]:
        figures = [_JOBS_LATE] * (self.instance.due is not None)
        figures += [_REJECTED] * (self.instance.reject_cost is not None)
        return [NUMBER, *(one.name for one in self.objectives), *figures, _MEAN_WAIT, PROVED]

    def rows(self) -> list[dict[str, Any]]:
        rows, header = [], self.header
        for number, plan in enumerate(self.frontier.points, 1):
            summary = plan.summary()
            figures = (summary[key] for key in ("late_jobs", "rejected_jobs", "mean_wait"))
            row = {NUMBER: number, PROVED: plan.status == "optimal", **plan.values}
            row |= zip(_FIGURES, figures, strict=True)
            rows.append({key: row[key] for key in header})
        return rows

    @property
    def units(self) -> dict[str, str]:
        """Of the columns that have one."""
        schedules = [plan.schedule for plan in self.frontier.points if plan.schedule is not None]
        units = {one.name: shown_unit(one, *schedules) for one in self.objectives if schedules}
        units[_MEAN_WAIT] = self.instance.units.time_unit or ""
        return {name: unit for name, unit in units.items() if unit}

    @property
    def verdict(self) -> str:
        count, why = len(self.frontier.points), self.frontier.why or "it was interrupted"
        if self.frontier.complete:
            return (
                f"Proved: these are all {count:,} best pairs."
                if count > 1
                else ("Proved: one plan is best in both objectives.")
            )
        if not count:
            return f"No plan was found: {why.rstrip('.')}."
        proved = sum(plan.status == "optimal" for plan in self.frontier.points)
        return (
            f"The trade-off is not complete: {why.rstrip('.')}. There may be other best pairs, "
            f"and of those found, {proved:,} of {count:,} are proved."
        )


def two_objectives(names: Ranked) -> tuple[Objective, Objective]:
    ranks = ranks_named(names)
    if len(ranks) != 2:
        raise InputError(
            f"a trade-off takes two objectives, such as late-jobs,tardiness, and not {len(ranks)}"
        )
    return ranks[0], ranks[1]


def best_pairs(
    instance: Instance,
    objectives: Ranked,
    *,
    method: str,
    time_limit: float | None,
    threads: int | None,
    seed: int,
    keep: object = None,
    now: object = None,
    freeze: object = None,
) -> BestPairs:
    """``tradeoff`` documents the arguments."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; ts.read gives one")
    if not isinstance(method, str):
        raise InputError(f"a trade-off takes a method by its name, not {type(method).__name__}")
    pair = two_objectives(objectives)
    check_settings(Settings(time_limit=time_limit, threads=threads, seed=seed))

    def search(jobs: Instance, ranks: tuple[Objective, Objective]) -> Frontier:
        count = 0
        with progress_bar("tradeoff", len(jobs), time_limit, lambda: f"{count:,} found") as tick:

            def found(so_far: int) -> None:
                nonlocal count
                count = so_far
                tick()

            return find_frontier(
                jobs,
                ranks,
                method=method,
                time_limit=time_limit,
                threads=threads,
                seed=seed,
                found=found,
            )

    if keep is None and now is None and freeze is None:
        frontier = search(instance, pair)
    else:
        from thetasched.replanning.replan import replanning

        again = replanning(instance, pair, keep, now, freeze)
        frontier = search(again.instance, two_objectives(again.ranks))
        plans = [again.handed_back(one) for one in frontier.points]
        frontier = replace(frontier, points=_unbeaten(plans))
    if frontier.infeasible:
        raise InfeasibleError(frontier.why)
    return BestPairs(
        instance, pair, replace(frontier, points=tuple(map(_with_condition, frontier.points)))
    )


def _with_condition(plan: Result) -> Result:
    """Its first value is the least only given its second, and after replanning given the past."""
    if plan.status != "optimal":
        return plan
    second = ranks_of(plan)[1]
    given = filter(
        None, [plan.details.get("given"), f"{second.objective.name} is at most {second.value}"]
    )
    return replace(plan, details={**plan.details, "given": "; and that ".join(given)})


def _unbeaten(plans: list[Result]) -> tuple[Result, ...]:
    """On its way back to the old plan, one that had no proof may have come to beat another."""
    kept: list[Result] = []
    for plan in sorted(plans, key=lambda plan: (_pair(plan), plan.status != "optimal")):
        if not kept or _pair(plan)[1] < _pair(kept[-1])[1]:
            kept.append(plan)
    return tuple(kept)


def _pair(plan: Result) -> list[Any]:
    return [rank.value for rank in ranks_of(plan)]
