"""A result's sheet ``Table`` as the next day's jobs. It lacks the rules from elsewhere."""

from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.cells.grid import Grid, quoted
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.headers import RESULT_SHEETS

SOLVED_WITH = "solved with"  # a row at the top of the summary
_, _TABLE, _SUMMARY = RESULT_SHEETS
_BESIDE_THE_TABLE = {
    *("lengths", "hours", "machine_hours", "open", "available_from", "downtime", "may_pause"),
    *("changeovers", "separations"),
}


def shop_rules(instance: InstanceData) -> list[str]:
    """In words, those of its rules that need not come from the columns of its table."""
    rules = [rule for rule in instance.rules if rule in _BESIDE_THE_TABLE]
    words = (RULES["hours" if rule == "machine_hours" else rule] for rule in rules)
    return [*["several machines"] * (instance.machines > 1), *dict.fromkeys(words)]


def ask_about_lost_rules(grid: Grid, instance: InstanceData, options: ReadOptions) -> None:
    if grid.sheet != _TABLE or any(same_header(_SUMMARY, name) for name in options.ignored):
        return
    rows = grid.other_sheets.get(_SUMMARY, ())
    stated = (str(row[1]) for row in rows if len(row) > 1 and row[0] == SOLVED_WITH)
    kept = shop_rules(instance)
    if lost := [rule for text in stated for rule in text.split(", ") if rule not in kept]:
        ask(
            f"the sheet {quoted(_SUMMARY)} says that this plan was solved with {', '.join(lost)}, "
            f"which the sheet {quoted(_TABLE)} does not hold; plan again from the file that you "
            "first solved, or give those rules as options",
            [_SUMMARY],
        )
