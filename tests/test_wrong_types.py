"""Every argument of every public function, given what it cannot mean."""

import inspect
from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts

JOBS = ts.Instance(processing=2, due=[2, 3], weight=[1, 2])
ON = {"instance": JOBS, "objective": "tardiness"}
WRONG = [object(), pd.DataFrame({"a": [1, 2]}), [[object()]], None, "?", 1j]
SWITCHES = {"log", "relaxed", "lp_only", "retry", "preemptive", "unweighted"}
SLOW = {"compare", "find_gap", "gap_study", "report"}


def good_arguments():
    result = ts.solve(JOBS, "tardiness", "subset-dp")
    result.schedule.write("plan.csv")
    ts.write(JOBS, "given.csv")
    return {
        "solve": ON | {"method": "subset-dp"},
        "tradeoff": {"instance": JOBS, "objectives": "late-jobs,tardiness"},
        "plot_tradeoff": {"frame": ts.tradeoff(JOBS, "late-jobs,tardiness")},
        "explain": ON,
        "quote": ON | {"new_job": {"job": "new"}},
        "check": ON | {"methods": ["subset-dp"]},
        "inspect": ON,
        "relax": ON,
        "gantt": {"source": result},
        "verify": ON | {"source": "plan.csv"},
        "certify": {"result": result, "path": "proof.json"},
        "build_pyomo": ON,
        "build_pulp": ON,
        "export": ON | {"path": "model.lp"},
        "schedule_from_model": {"model": None},
        "shrink": {"instance": JOBS, "keeps": len},
        "read": {"source": "given.csv"},
        "write": {"instance": JOBS, "path": "jobs.csv"},
        "generate": {"family": "thesis", "n": 3, "p": 2},
        "gap_study": {"family": "thesis", "objective": "tardiness", "n": 3, "p": 2, "seeds": 1},
        "plot_gap_study": {"study": None},
        "summarize_gap_study": {"study": None},
        "find_gap": {"objective": "tardiness", "time_limit": 0.01},
        "minimize_half_product": {"a": [1], "b": [1], "c": [1]},
        "compare": {"instances": JOBS, "objective": "tardiness", "methods": ["subset-dp"]},
        "report": {"folder": Path(__file__).parent / "workbench/studies/saved-v3", "out": "out"},
        "read_traces": {"folder": Path(__file__).parent / "workbench/studies/saved-v3"},
        "template": {"path": "shop.xlsx"},
        "methods": {},
    }


@pytest.mark.parametrize("name", [name for name in ts.__all__ if name[0].islower()])
def test_a_wrong_type_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, good, faults = getattr(ts, name), good_arguments()[name], []
    for argument, parameter in inspect.signature(function).parameters.items():
        for wrong in WRONG:
            may_do = isinstance(wrong, str) or wrong is None
            if argument in SWITCHES or (may_do and name in SLOW) or wrong is parameter.default:
                continue
            try:
                function(**good | {argument: wrong})
            except ts.InputError:
                continue
            except Exception as error:
                faults.append(f"{argument}={type(wrong).__name__}: {error!r}")
            else:
                faults += [] if may_do else [f"{argument}={type(wrong).__name__} is taken"]
    assert not faults, "\n".join(faults)
