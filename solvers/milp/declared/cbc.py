"""CBC, as a program. ``cbc_binary.py`` finds it, and ``cbc_log.py`` reads what it prints."""

import re
from functools import cache
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.solvers.milp.call import Answer, Call
from thetasched.solvers.milp.declared import cbc_log
from thetasched.solvers.milp.declared.cbc_binary import INSTALL, cbc_version, find_cbc, run_cbc
from thetasched.solvers.milp.declared.solver import Program, Solver, options_unlike

_COMPLAINT = re.compile(
    r"No match for|Short match|Multiple matches|Unrecognized|[Ii]llegal|Possible options|"
    r"valid range|[Ii]nvalid|Unknown|[Ee]rror"
)
_HARMLESS = options_unlike(  # it takes abbreviations
    r"inc|cuto|dir|max$|maxi|lpsec|rev|fix|tighten|(really|objective|rhs).*scale",
    tolerances=r".*tol|dualt|primalt|integert|pret",
)


def _is_probing(name: str) -> bool:
    return name.lower().startswith("prob")


def _keeps_proof(name: str, value: Any) -> bool:
    return value in ("off", False) if _is_probing(name) else _HARMLESS(name, value)


def _options(call: Call, options: dict[str, Any]) -> dict[str, str]:
    """CBC would skip a bad option without failing, so the user's are tried."""
    assert call.program
    texts = {
        name: ("on" if value else "off") if isinstance(value, bool) else str(value)
        for name, value in options.items()
    }
    for name in call.options:
        if "seconds".startswith(name.lower()):  # with_log must know when the clock has run out
            raise InputError(f"give CBC its time as the time limit, not as the option {name}")
        value = texts[name]
        if not name.isalnum() or len(value.split()) > 1 or not _accepts(call.program, name, value):
            raise InputError(f"CBC does not accept the option {name}={value}")
    if texts["threads"] == "1":  # which would mean one more
        del texts["threads"]
    if texts["randomSeed"] == "0":  # which would mean the time of day
        del texts["randomSeed"]
    else:
        texts.setdefault("randomCbcSeed", texts["randomSeed"])
    # New builds leave the rows that they remove out of the solution file. Their duals are then
    # lost, and with no row left Pyomo takes the variables for rows.
    if _accepts(call.program, "rowReductions", "off"):
        texts = {"rowReductions": "off"} | texts
    # Probing comes last, because an option such as cuts=on would undo it.
    return {name: texts[name] for name in sorted(texts, key=_is_probing)}


@cache
def _accepts(cbc: str, name: str, value: str) -> bool:
    reply = run_cbc(cbc, f"-{name}", *filter(None, [value])).splitlines()
    return not any(_COMPLAINT.search(line) for line in reply if not line.startswith("command line"))


def _with_log(answer: Answer, log: str, call: Call) -> Answer:
    return cbc_log.with_log(answer, log, call.options, call.ran_out_of_time())


SOLVER = Solver(
    name="cbc",
    title="CBC",
    install=INSTALL,
    version=cbc_version,
    pyomo=("cbc",),
    pulp=("COIN_CMD", "PULP_CBC_CMD"),
    # The preprocessing of CBC 2.10 can cut off every solution, and still call its point optimal.
    # With probing, the cuts can remove the optimum where large weights are nearly tied.
    exact={"ratioGap": 0, "timeMode": "elapsed", "preprocess": "off", "probing": "off"},
    gap="ratioGap",
    absolute_gap="allowableGap",
    seconds="sec",
    threads="threads",
    seed="randomSeed",
    keeps_proof=_keeps_proof,
    trusted_cost=1e10,
    interface=Program(
        find=find_cbc,
        options=_options,
        progress_bound=cbc_log.progress_bound,
        with_log=_with_log,
        history=cbc_log.history,
    ),
)
