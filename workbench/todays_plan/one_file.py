"""Reading a file that the command was given as both the jobs and today's plan."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.formats.options import ReadOptions, read_options
from thetasched.instances.formats.tables.column_options import parse_choice
from thetasched.instances.given_plans.plan_columns import file_schedule_grid
from thetasched.instances.given_plans.todays_columns import field_of_a_place, titles_of_no_rule
from thetasched.instances.instance import Instance
from thetasched.instances.read_write import read


def read_beside_its_plan(path: str, reading: Mapping[str, Any]) -> Instance:
    """The reader would ask whether ``Seq`` is a rule, which ``--against`` has answered."""
    options = read_options(reading)
    choice = parse_choice(options)
    own = [title for title in _plans_titles(path, options) if not choice.named(title)]
    return read(path, **{**reading, "ignore": [*options.ignored, *own]})


def _plans_titles(path: str, options: ReadOptions) -> list[str]:
    with suppress(InputError):  # the readers will say what is wrong
        return titles_of_no_rule(file_schedule_grid(path, options, field_of_a_place))
    return []
