"""``verify``: check a certificate, or check and cost a schedule."""

import json
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from thetasched.instances.arguments import argument
from thetasched.instances.errors import BrokenRulesError, InputError, VerificationError
from thetasched.instances.fields.actuals import has_happened
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.selections import without_actuals
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import Ranked, ranked_name, ranks_named
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import broken_rules, value_as_given
from thetasched.instances.schedules.costing import check_compatible, check_nothing_has_happened
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.proofs import audit
from thetasched.proofs.ticks import FORMAT, VERSIONS, jobs_of
from thetasched.replanning.replanned_schedules import replanned_value
from thetasched.result import Result
from thetasched.results.given_schedules import is_frame
from thetasched.results.result_data import ranks_of, unused_line
from thetasched.results.value_texts import shown_unit, with_unit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What a file was found to prove, in the user's units.

    Attributes
    ----------
    status
        ``optimal`` if the schedule is proved optimal, otherwise ``feasible``.
    value, values
        The schedule's value, for the first of ranked objectives; and for each by its name.
    bound
        No schedule is better than this. None for a bare schedule, which proves no bound.
    warnings, unused_columns
        What reading the table left out, and the headers of the columns that were not read.
    """

    status: Literal["optimal", "feasible"]
    objective: str
    value: Number
    bound: Number | None
    unit: str | None
    values: dict[str, Number] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()
    _shown: str = field(default="", repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What ``verify --json`` prints."""
        lists = {"warnings": list(self.warnings), "unused_columns": list(self.unused_columns)}
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {"valid": True} | public | lists

    def __str__(self) -> str:
        return self._in_words() + unused_line(self.unused_columns, self.objective)

    def _in_words(self) -> str:
        value = self._shown or f"{self.objective} {with_unit(self.value, self.unit)}"
        if self.status == "optimal":
            return f"Proved in exact arithmetic: the schedule is optimal, with {value}."
        if self.bound is None:
            return f"The schedule is feasible, with {value}. Whether it is optimal is not checked."
        return (
            f"The certificate proves only a bound: the schedule is feasible, with {value}, "
            f"and none is below {self.bound}."
        )


def verify(
    instance: Instance,
    source: "FilePath | Schedule | Result | pd.DataFrame",
    objective: Ranked | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
) -> Verdict:
    """Check a certificate or a schedule against the instance, with no solver.

    Parameters
    ----------
    source
        A file from :func:`certify`, a schedule file, a schedule, a result, or a DataFrame of job
        and start.
    objective
        What the schedule is costed by. A certificate and a result name their own, so it may be
        left out for them. A certificate for another objective than the given one is rejected.
    encoding, decimal, date_order, time_zone
        How a schedule file is written, as in :func:`read`.

    Raises
    ------
    VerificationError
        If the proof or the schedule is wrong. The message says where.
    InputError
        If the file cannot be read.
    """
    check_instance(instance)
    ranks = () if objective is None else ranks_named(objective)
    if objective is None and isinstance(source, Result):
        ranks = tuple(rank.objective for rank in ranks_of(source))
    problem = make_problem(without_actuals(instance), ranks[0]) if ranks else None
    if isinstance(source, str | PathLike) and (certificate := _read_certificate(Path(source))):
        check_nothing_has_happened(instance)
        if len(ranks) > 1:
            raise InputError(f"a certificate is for one objective, not {ranked_name(ranks)}")
        return _verify_certificate(instance, certificate, problem)
    if problem is None:
        raise InputError(
            "only a certificate names its objective; "
            f"to check and cost a schedule, give {argument('objective')}"
        )
    if isinstance(source, Result):
        if source.schedule is None:
            raise InputError("the result has no schedule to verify")
        source = source.schedule
    if isinstance(source, Schedule) and (
        _names_differ(source.instance, instance) or has_happened(instance)
    ):
        source = source.to_frame()  # its numbers may mean other machines, or count from earlier
    if isinstance(source, Schedule):
        # A replan's schedule may need finer ticks than its instance.
        finer = instance.units.time_step / source.instance.units.time_step
        own = refined(instance, finer.numerator)
        if (source.instance.jobs, source.instance.units) != (own.jobs, own.units):
            raise VerificationError("the schedule is for other jobs, or in other units")
        schedule = replace(source, instance=own)
    elif is_frame(source):
        from thetasched.instances.given_plans.schedules import schedule_from_frame

        schedule = schedule_from_frame(source, instance)
    elif not isinstance(source, str | PathLike):
        raise InputError(
            "expected a file's path, a Schedule, a Result or a DataFrame, "
            f"not {type(source).__name__}"
        )
    else:
        from thetasched.instances.given_plans.schedules import read_schedule

        schedule = read_schedule(
            source,
            instance,
            encoding=encoding,
            decimal=decimal,
            date_order=date_order,
            time_zone=time_zone,
        )
    if not has_happened(instance) and (broken := broken_rules(schedule, problem.objective)):
        raise BrokenRulesError(broken)
    for rank in ranks:
        check_compatible(instance, rank)
    cost = replanned_value if has_happened(instance) else value_as_given
    values = [cost(schedule, rank) for rank in (problem.objective, *ranks[1:])]
    shown = (
        f"{rank.name} {with_unit(plain_number(value), shown_unit(rank, schedule))}"
        for rank, value in zip(ranks, values, strict=True)
    )
    return replace(
        verdict_of(problem, values[0], None),
        objective=ranked_name(ranks),
        values={rank.name: plain_number(value) for rank, value in zip(ranks, values, strict=True)},
        _shown=" and ".join(shown),
    )


def _names_differ(one: Instance, other: Instance) -> bool:
    names = {one.machine_names, other.machine_names}
    return None not in names and len(names) > 1


def _verify_certificate(
    instance: Instance, certificate: dict[str, Any], wanted: Problem | None
) -> Verdict:
    """``wanted`` has the objective that the user gave, if any."""
    if certificate.get("format") != FORMAT:
        raise VerificationError(f'the certificate is wrong: "format" should read "{FORMAT}"')
    version = certificate.get("version")
    if type(version) is not int or version not in VERSIONS:
        known = f"{VERSIONS[0]} to {VERSIONS[-1]}"
        raise InputError(f"this release reads certificates of version {known}, not {version!r}")
    named = certificate.get("objective")
    if not isinstance(named, str) or named not in audit.OBJECTIVES:
        known = ", ".join(audit.OBJECTIVES)
        raise VerificationError(f'the certificate is wrong: "objective" should be one of {known}')
    if wanted and named != wanted.objective.name:
        raise VerificationError(f"the certificate is for {named}, not for {wanted.objective.title}")
    if certificate.get("instance") != fingerprint(instance):
        raise VerificationError(
            "the certificate is for another instance; if the file is the same, give the options "
            "that it was solved with, such as --p, --machines or --hours"
        )
    if version < 2 and instance.rules:
        raise VerificationError("the certificate is wrong: version 1 has no operating rules")
    if version < 3 and audit.has_parts(certificate.get("tree")):
        raise VerificationError(f"the certificate is wrong: version {version} has no parts")
    problem = wanted or make_problem(instance, named)
    value, bound = audit.audit(jobs_of(problem), certificate)
    return verdict_of(problem, value, bound)


def verdict_of(problem: Problem, value: Fraction, bound: Fraction | None) -> Verdict:
    return Verdict(
        status="optimal" if value == bound else "feasible",
        objective=problem.objective.name,
        value=plain_number(value),
        values={problem.objective.name: plain_number(value)},
        bound=None if bound is None else plain_number(bound),
        unit=problem.objective.value_unit(problem.instance.units),
        warnings=problem.instance.warnings,
        unused_columns=problem.instance.unused_columns,
    )


def _read_certificate(path: Path) -> dict[str, Any] | None:
    """None if the file is something else. It is told by its content, whatever its name."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    repeated: list[str] = []

    def to_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        repeated.extend(key for key, count in Counter(key for key, _ in pairs).items() if count > 1)
        return dict(pairs)

    try:
        found = json.loads(content, object_pairs_hook=to_dict)
    except (ValueError, RecursionError) as error:
        if FORMAT.encode() not in content:
            return None
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise VerificationError(f"the certificate is damaged: {cause}") from None
    if type(found) is not dict or not (
        found.get("format") == FORMAT or {"tree", "proves"} & {*found}
    ):
        return None
    if repeated:  # a person would read the first, and the audit the last
        raise VerificationError(f"the certificate is damaged: it has {repeated[0]!r} twice")
    return found
