"""What families take beside n, p and the seed. It loads quickly, for the command line's flags."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral, Real

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError


@dataclass(frozen=True)
class Parameter:
    about: str
    least: float
    most: int
    whole: bool = False


PARAMETERS = {
    "load": Parameter("For load: the work over the machines' time; 1 by default.", 0.001, 1000),
    "slack": Parameter("For load: the mean slack in job lengths; 1 by default.", 0, 10**6),
    "spread": Parameter("For load: the largest weight; 10 by default.", 1, 10**9, whole=True),
    "span": Parameter("For thesis: over how many job lengths jobs arrive.", 0, 10**9, whole=True),
}


def checked_value(name: str, value: object) -> float:
    """One type for each parameter, so that 1 and 1.0 give an instance the same name."""
    kind = PARAMETERS[name]
    if isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else float(value)
        if kind.least <= number <= kind.most and not (kind.whole and number % 1):
            return int(number) if kind.whole else float(number)
    raise InputError(
        f"{option_name(name)} must be a {'whole ' * kind.whole}number from {kind.least} to "
        f"{kind.most:,}, not {value!r}"
    )


def check_names(
    family: str, given: Iterable[str], taken: Collection[str], keywords: Collection[str] = ()
) -> None:
    """``keywords`` are the caller's own, which a misspelt name may also have meant."""
    for name in given:
        if name not in taken:
            has = f"it takes {', '.join(taken)}" if taken else "it takes only n, p and a seed"
            near = get_close_matches(name, [*taken, *keywords], 1, cutoff=0.7)
            advice = f". Did you mean {near[0]}?" if near else ""
            raise InputError(f"the family {family} has no parameter {name!r}; {has}{advice}")
