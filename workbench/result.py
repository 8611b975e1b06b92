"""What ``solve`` returns: the data of a result, and the methods that write its files."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thetasched.results.result_data import ResultData

if TYPE_CHECKING:
    from thetasched.instances.formats.files.output_file import FilePath
    from thetasched.views.page.plan import Report


class Result(ResultData):
    """The answer of one method, in the user's units. What is not known is None.

    Attributes
    ----------
    status
        ``optimal`` (proved), ``feasible`` (a schedule, not proved), ``unknown`` (none yet) or
        ``infeasible`` (proved: the rules leave no schedule).
    objective
        Its name. That of a weighted sum is its text, made tidy.
    method, seconds
        Which method gave the answer, and how long the solve took.
    schedule
        The best schedule that was found.
    value
        The schedule's value, recomputed exactly from the schedule.
    bound
        No schedule is better than this.
    values, bounds
        The same for each of several ranked objectives, by name and in order of importance.
        ``value`` and ``bound`` are those of the first. A later bound holds among the schedules
        that are as good in all the objectives before it.
    lp_value
        The LP relaxation's value, if the method came by it.
    unit
        The value's unit, such as "weighted hours", if the table named one.
    details
        What else the method counted, such as ``nodes``. If there is no proof,
        ``details["unproved"]`` says why. A bound that your own method returns is not proved, and
        is ``details["claimed_bound"]``.
    warnings
        What reading the table left out, and settings that were not honoured.
    unused_columns
        The headers of the table's columns that were not read, and so bind no schedule.
    conflict
        If it is infeasible, jobs that have no schedule even by themselves, and would have one
        without any one of them. ``details["why"]`` says it in words.
    moved
        After replanning with ``keep``, a dict for each job whose place changed: ``job``,
        ``change`` (``moved``, ``new`` or ``rejected``), ``old_start``, ``new_start``,
        ``old_machine`` and ``new_machine``. ``details["given"]`` says what was taken as given.
    against
        Today's plan, if ``solve`` was given one: its ``value``, ``values``, ``broken_rules``,
        ``missing`` and ``rejected`` jobs, ``schedule`` and ``summary()``.
    """

    def write(self, path: FilePath) -> None:
        """Save the schedule as CSV, TSV, JSON or xlsx, by the file's ending.

        A workbook also gets the table, the summary, any comparison with today's plan, and a list
        for each machine, as further sheets.
        """
        from thetasched.results.workbook import write_result

        write_result(self, self._schedule_for("a file"), path)

    def report(
        self, path: FilePath | None = None, *, colour: object = None, show: object = ()
    ) -> Report:
        """One HTML page with the summary, a chart and the table. It also shows in a notebook.

        It is written to ``path`` if there is one. ``colour`` names a column to colour the jobs by.
        Of your table the page has only that column, those that were read as the jobs' data, and
        the one or the list that ``show`` names.
        """
        from thetasched.views.page.plan import plan_report

        return plan_report(self, path, colour=colour, show=show)

    def _repr_html_(self) -> str:
        from thetasched.results.notebook import result_html

        return result_html(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during ``solve``. ``result`` holds the best schedule and bound until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(str(result))
        self.result = result
