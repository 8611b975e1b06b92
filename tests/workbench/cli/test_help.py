import re

import pytest

from thetasched.cli.main import COMMANDS, cli
from thetasched.instances.objectives import OBJECTIVES

READERS = [
    name
    for name in COMMANDS
    if any(option.name == "encoding" for option in cli.get_command(None, name).params)
]


def objectives_in(text):
    words = re.findall(r"[\w-]+", re.sub(r"-\n\s*", "-", text))
    return set(words) & OBJECTIVES.keys()


@pytest.mark.parametrize("command", READERS)
def test_the_reading_flags_stand_under_headings_of_their_own(thetasched, command):
    own, _, reading = thetasched(f"{command} --help").stdout.partition("\nMachines and rules:")
    assert "  -h, --help " in own
    assert "\n  FILE" not in own
    assert "  --encoding " not in own
    assert "  --encoding " in reading.partition("\nThe file:")[2]


@pytest.mark.parametrize(
    "line",
    [
        "relax example:five-jobs",
        "explain example:five-jobs",
        "export example:five-jobs model.lp",
        "gaps study thesis --n 3 --p 2 --seeds 1",
    ],
)
def test_a_command_lists_the_objectives_that_it_takes(thetasched, line):
    taken = {name for name in OBJECTIVES if thetasched(f"{line} --objective {name}").exit_code != 2}
    shown = re.search(r"(?s)  --objective NAME(.*?)\[required", thetasched(f"{line} -h").stdout)
    assert objectives_in(shown[1]) == taken
    for mistake in (line, f"{line} --objective lateness"):
        assert objectives_in(thetasched(mistake).stderr) == taken
