"""What a gap study is to solve: its instances and their LPs, checked before any work."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from inspect import Parameter, signature
from itertools import product
from numbers import Integral, Real
from operator import index
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.generators.families import family_parameters, generate
from thetasched.instances.generators.parameters import check_names, checked_value
from thetasched.instances.instance import Instance, check_instance
from thetasched.lp.gaps.table import RESERVED, Row
from thetasched.lp.variants import Variant, check_method, is_auto, takes_cuts
from thetasched.own.methods import distinct_names

Family = str | Callable[..., Instance]
Numbers = int | Iterable[int]


@dataclass(frozen=True)
class Case:
    """One instance. ``labels`` are its ``parameters`` as a table can hold them."""

    n: int
    p: int
    machines: int | None
    parameters: Mapping[str, Any]
    labels: Row
    seed: int

    def __str__(self) -> str:
        named = {"n": self.n, "p": self.p, "machines": self.machines} | self.labels
        given = (f"{key}={value}" for key, value in named.items() if value is not None)
        return f"{', '.join(given)}, seed {self.seed}"


@dataclass(frozen=True)
class Lp:
    """``cuts`` is what the table's column shows."""

    variant: Variant
    method: str
    cuts: bool | str


def family_name(family: Family) -> str:
    return family if isinstance(family, str) else distinct_names([family])[0]


def draw(family: Family, case: Case) -> Instance:
    if isinstance(family, str):
        machines = case.machines or 1
        return generate(family, case.n, case.p, case.seed, machines=machines, **case.parameters)
    asks = case.machines and any(one.name == "machines" for one in _further_arguments(family))
    given = {**case.parameters, **({"machines": case.machines} if asks else {})}
    check_instance(instance := family(case.n, case.p, case.seed, **given))
    return instance if case.machines is None else with_ticks(instance, machines=case.machines)


def make_cases(
    family: Family,
    n: Numbers,
    p: Numbers,
    machines: Numbers | None,
    parameters: Mapping[str, Any],
    seeds: Numbers,
    keywords: Collection[str],
) -> list[Case]:
    """A count of seeds gives each cell its own, since one seed may give two cells related jobs.

    ``keywords`` are the study's own, which a misspelt parameter may have meant.
    """
    sizes, lengths = _whole_numbers("n", n, 1), _whole_numbers("p", p, 1)
    counts = [None] if machines is None else _whole_numbers("machines", machines, 1)
    paired = isinstance(seeds, Iterable)
    given = _whole_numbers("seeds", seeds, 0 if paired else 1)
    values = _parameter_values(family, parameters, machines is not None, keywords)
    cases = []
    for number, (jobs, length, count, *chosen) in enumerate(
        product(sizes, lengths, counts, *(each.items() for each in values.values()))
    ):
        labels = {name: label for name, (label, _) in zip(values, chosen, strict=True)}
        passed = {name: values[name][label] for name, label in labels.items()}
        own = given if paired else range(number * given[0], (number + 1) * given[0])
        cases += [Case(jobs, length, count, passed, labels, seed) for seed in own]
        if isinstance(family, str):  # it may refuse a size
            draw(family, cases[-1])
    return cases


def make_lps(formulation: str | Iterable[str] | None, cuts: object, method: str) -> tuple[Lp, ...]:
    """A formulation that takes no cuts has one row without them, beside one that does."""
    given = _several("formulation", "flow" if formulation is None else formulation)
    names = list(dict.fromkeys(Variant(name).formulation for name in given))
    pairs = list(product(names, [Variant(cuts=each).cuts for each in _several("cuts", cuts)]))
    if any(map(takes_cuts, names)):  # otherwise asking for cuts is an error
        pairs = [(name, takes_cuts(name) and each) for name, each in pairs]
    variants = list(dict.fromkeys(Variant(*pair) for pair in pairs))
    labels = _by_label(list(dict.fromkeys(variant.cuts for variant in variants)), _cuts_label)
    label_of = {each: label for label, each in labels.items()}
    lps = []
    for variant in variants:
        check_method(method, variant)
        if not is_auto(method) and method == "pricing" and variant != Variant():
            raise NotApplicableError(
                f"pricing solves the LP of flow; for {variant} give {argument('method', 'highs')}"
            )
        # Times compare only if one solver gets each whole model, and only a built one has a size.
        whole = len(names) > 1 or (formulation is not None and not variant.cuts)
        lps.append(
            Lp(variant, "highs" if is_auto(method) and whole else method, label_of[variant.cuts])
        )
    return tuple(lps)


def _cuts_label(cuts: Any) -> bool | str:
    return Variant(cuts=cuts).cuts_label


def _parameter_values(
    family: Family, parameters: Mapping[str, Any], has_machines: bool, keywords: Collection[str]
) -> dict[str, dict[Any, Any]]:
    """By name and label. Our families' defaults are among them, so that rows state them."""
    if isinstance(family, str):
        usual = family_parameters(family)
        check_names(family, parameters, usual, keywords)
        stated = {name: value for name, value in usual.items() if value is not None}
        return {
            name: {(value := checked_value(name, one)): value for one in _several(name, given)}
            for name, given in {**stated, **parameters}.items()
        }
    if not callable(family):
        raise InputError(
            f"family must be a name or a function of (n, p, seed), not {type(family).__name__}"
        )
    _check_call(family, parameters, has_machines, keywords)
    return {name: _by_label(_several(name, given), _label) for name, given in parameters.items()}


def _check_call(
    family: Callable[..., Instance],
    parameters: Collection[str],
    has_machines: bool,
    keywords: Collection[str],
) -> None:
    name, further = family_name(family), _further_arguments(family)
    taken = [one.name for one in further if one.kind is not Parameter.VAR_KEYWORD]
    if len(taken) < len(further):  # it takes any name, and would swallow a misspelt keyword
        taken += [key for key in parameters if not get_close_matches(key, keywords, cutoff=0.85)]
    check_names(name, parameters, taken, keywords)
    for key in parameters:
        if key in RESERVED or not key.isidentifier():
            raise InputError(
                f"{key!r} cannot head a parameter's column, since the results use or do not allow "
                f"that name; rename it in {name}"
            )
    given = [*parameters, *["machines"] * (has_machines and "machines" in taken)]
    try:
        signature(family).bind(0, 0, 0, **dict.fromkeys(given))
    except TypeError as error:
        ours = [key for key in taken if key in keywords and key != "machines"]
        advice = f"; {ours[0]} is a keyword of the study, so rename it" if ours else ""
        raise InputError(f"{name} cannot be called with n, p and a seed: {error}{advice}") from None


def _further_arguments(family: Callable[..., Instance]) -> list[Parameter]:
    """Those that a name can give, after n, p and the seed."""
    try:
        taken = list(signature(family).parameters.values())
    except ValueError:
        raise InputError(f"the family {family_name(family)} must be a Python function") from None
    first = [one for one in taken[:3] if one.kind <= Parameter.POSITIONAL_OR_KEYWORD]
    unnamed = (Parameter.POSITIONAL_ONLY, Parameter.VAR_POSITIONAL)
    return [one for one in taken[len(first) :] if one.kind not in unnamed]


def _label(value: Any) -> bool | int | float | str:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real) and np.isfinite(float(value)):
        return int(value) if isinstance(value, Integral) else float(value)
    return family_name(value) if callable(value) else str(value) or "''"


def _by_label(values: list[Any], label_of: Callable[[Any], Any]) -> dict[Any, Any]:
    """Two functions or objects that look alike are numbered, or a summary would pool them."""
    found, seen = {}, Counter[Any]()
    for value in {id(value): value for value in values}.values():
        seen[label := label_of(value)] += 1
        if seen[label] > 1 and isinstance(label, str) and not isinstance(value, str | tuple):
            label = f"{label} #{seen[label]}"
        found[label] = value
    return found


def _several(name: str, given: Any) -> list[Any]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    if not (values := list(given) if is_list else [given]):
        raise InputError(f"{name} needs at least one value")
    return values


def _whole_numbers(name: str, given: Numbers, least: int) -> list[int]:
    try:
        values = [index(value) for value in (given if isinstance(given, Iterable) else [given])]
    except TypeError:
        values = []
    if not values or min(values) < least:
        raise InputError(f"{name} needs one or more whole numbers, each at least {least}")
    return list(dict.fromkeys(values))
