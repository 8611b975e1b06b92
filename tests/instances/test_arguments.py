import pytest

from processes import WINDOWS
from thetasched.instances.arguments import argument, on_command_line

QUOTE = '"' if WINDOWS else "'"  # the command prompt knows no single quotes


@pytest.mark.parametrize(
    ("given", "python", "flag"),
    [
        (("time_unit",), "time_unit=", "--time-unit"),
        (("time_unit", "hours"), "time_unit='hours'", "--time-unit hours"),
        (("round", 0), "round=0", "--round 0"),
        (("unweighted", True), "unweighted=True", "--unweighted"),
        (("columns", "due=Fällig"), "columns='due=Fällig'", "--columns due=Fällig"),
        (("columns", "due=By (h)"), "columns='due=By (h)'", f"--columns {QUOTE}due=By (h){QUOTE}"),
    ],
)
def test_an_option_is_named_as_its_user_types_it(given, python, flag):
    with on_command_line():
        assert argument(*given) == flag
    assert argument(*given) == python
