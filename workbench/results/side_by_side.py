"""The figures of today's plan beside those of the new one, for the terminal, sheets and pages."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from thetasched.instances.units import Number, plain_number
from thetasched.results.result_data import ResultData, ranks_of
from thetasched.results.summary import rounded
from thetasched.results.todays_plan import TodaysPlan
from thetasched.results.value_texts import shown_unit

TITLES = ("", "today's plan", "new plan", "change")
_COUNTS = {
    "missing_jobs": "Missing jobs",
    "rejected_jobs": "Rejected jobs",
    "late_jobs": "Late jobs",
    "early_jobs": "Early jobs",
    "paused_jobs": "Paused jobs",
    "changeovers": "Changeovers",
}
_TIMES = (
    "changeover_time",
    *(f"{how}_{of}" for of in ("tardiness", "earliness", "wait") for how in ("largest", "mean")),
    "makespan",
)


class Figure(NamedTuple):
    """None for a plan that lacks the figure."""

    label: str
    today: Number | None
    new: Number | None
    is_value: bool = False

    @property
    def change(self) -> Number | None:
        if self.today is None or self.new is None:
            return None
        return plain_number(Fraction(str(self.new)) - Fraction(str(self.today)))


def side_by_side(result: ResultData) -> list[tuple[str, str, str, str]]:
    """Rows of texts under ``TITLES``. Show ``comparison_in_words`` with them."""
    is_fair = not (result.against and result.against.broken_rules)
    return [_as_texts(figure, share=is_fair) for figure in figures_of_both(result)]


def figures_of_both(result: ResultData) -> list[Figure]:
    """The objectives first. There are none without ``against``."""
    if (today := result.against) is None:
        return []
    new = {} if result.schedule is None else result.summary() | {"missing_jobs": 0}
    broken = Figure("Broken rules", len(today.broken_rules), 0 if new else None)
    has_due = today.schedule.instance.due is not None
    return [*_values(result, today), broken, *_summaries(today.summary(), new, has_due=has_due)]


def comparison_in_words(result: ResultData) -> str:
    """What the figures amount to, and why they may mislead. Empty without ``against``."""
    if (today := result.against) is None:
        return ""
    if count := len(today.broken_rules):
        words = f"Today's plan breaks {count:,} rule{'s' * (count > 1)}"
        if lacks := len(today.missing):
            words += f", and its figures leave out {lacks:,} missing job{'s' * (lacks > 1)}"
        if result.schedule is None:
            return f"{words}."
        return f"{words}, so it may look better than any plan that keeps them all."
    words = "Today's plan keeps every rule"
    if "added_rows" in result.details:
        words += ", though those that extend adds were not checked"
    return f"{words}. {_verdict(result, today)}".rstrip()


def _verdict(result: ResultData, today: TodaysPlan) -> str:
    """By the first objective in which the plans differ."""
    if result.schedule is None:
        return "No new plan was found."
    for rank, figure in zip(ranks_of(result), _values(result, today), strict=True):
        if figure.today is None or figure.new is None:
            return ""
        if figure.change:
            way, amount = "lower" if figure.change < 0 else "higher", _exact(abs(figure.change))
            words = f"In {rank.objective.title}, the new plan is {way} by {amount}"
            if rank.objective.better(figure.new, figure.today):
                return f"{words}."
            if result.status == "optimal":
                return f"{words}, since it was solved under further conditions."
            return f"{words}, so today's is the better one."
    return "The new plan has the same value."


def _values(result: ResultData, today: TodaysPlan) -> Iterator[Figure]:
    schedules = [plan for plan in (today.schedule, result.schedule) if plan is not None]
    for rank in ranks_of(result):
        objective, unit = rank.objective, shown_unit(rank.objective, *schedules)
        label = objective.title + f" ({unit})" * bool(unit)
        new = rank.value
        if objective is ranks_of(result)[0].objective:  # today's knows nothing of ``extend``
            new = result.details.get("unchanged_value", new)
        yield Figure(label, today.values[objective.name], new, is_value=True)


def _summaries(
    today: Mapping[str, Any], new: Mapping[str, Any], *, has_due: bool
) -> Iterator[Figure]:
    for key, label in _COUNTS.items():
        if today.get(key) or new.get(key) or (key == "late_jobs" and has_due):
            yield Figure(label, today.get(key), new.get(key))
    unit = f" ({today['time_unit']})" if today["time_unit"] else ""
    for key in _TIMES:
        if today.get(key) is not None or new.get(key) is not None:
            yield Figure(key.replace("_", " ").capitalize() + unit, today.get(key), new.get(key))


def _as_texts(figure: Figure, *, share: bool) -> tuple[str, str, str, str]:
    text = _exact if figure.is_value else rounded
    today, new = ("-" if number is None else text(number) for number in (figure.today, figure.new))
    change = ""
    if figure.change:
        change = "+-"[figure.change < 0] + text(abs(figure.change))
        if share and figure.is_value and figure.today and figure.today > 0:
            change += f" ({figure.change / figure.today:+.1%})"
    return figure.label, today, new, change


def _exact(value: Number) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"
