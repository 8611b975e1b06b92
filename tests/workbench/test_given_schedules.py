"""DataFrames as schedules, for ``warm_start``, ``verify`` and ``gantt``."""

import pandas as pd
import pytest
from matplotlib.collections import PolyCollection

import thetasched as ts

TABLES = {
    "whole": {"job": [7, 8, 9], "p": [2, 3, 1], "due": [2, 4, 3]},
    "decimal": {"job": ["a", "b", "c"], "p": [1.5, 0.1, 0.7], "due": [1.5, 1.0, 2.2]},
    "dates": {
        "job": ["a", "b", "c"],
        "p": ["30min", "45min", "1h"],
        "release": pd.to_datetime(["2024-03-04 08:00"] * 3),
        "due": pd.to_datetime(["2024-03-04 09:00"] * 3),
    },
    "times of day": {"p": ["30min"] * 3, "release": ["08:00"] * 3, "due": ["08:45"] * 3},
    "past midnight": {"p": ["50min"] * 3, "release": ["22:30"] * 3, "due": ["23:45"] * 3},
}


@pytest.fixture(params=TABLES)
def solved(request):
    jobs = ts.Instance.from_frame(pd.DataFrame(TABLES[request.param]))
    return jobs, ts.solve(jobs, "tardiness", "subset-dp")


def bars(ax):
    paths = [path for drawn in ax.findobj(PolyCollection) for path in drawn.get_paths()]
    return sorted(path.vertices.round(7).tolist() for path in paths)


@pytest.mark.slow
def test_our_own_frame_works_everywhere(solved):
    jobs, result = solved
    frame = result.schedule.to_frame()
    for given in (frame, frame[["job", "start"]], frame.set_index("job")):
        assert ts.verify(jobs, given, "tardiness").value == result.value
        again = ts.solve(jobs, "tardiness", "highs", warm_start=given)
        assert (again.value, again.details["warm_start"]) == (result.value, True)
        assert bars(ts.gantt(given, instance=jobs)) == bars(ts.gantt(result))
    assert ts.verify(jobs, result, "tardiness").value == result.value
    assert bars(ts.gantt(frame)) == bars(ts.gantt(result)) != []


def test_a_frame_of_pieces_on_machines_is_drawn():
    frame = pd.DataFrame(
        {"job": [1, 2, 1], "machine": [1, 2, 2], "start": [0, 0, 3], "end": [2, 3, 4]}
    )
    assert [bar[0][0] for bar in bars(ts.gantt(frame))] == [0, 0, 3]
    with pytest.raises(ts.InputError, match="job, start and end, or else its instance"):
        ts.gantt(frame.drop(columns="end"))
    for column, cause in (("end", "does not end after"), ("machine", "numbered from 1")):
        with pytest.raises(ts.InputError, match=cause):
            ts.gantt(frame.assign(**{column: 0}))
    with pytest.raises(ts.InputError, match="'start'"):
        ts.gantt(frame.assign(start=[0, "soon", 3]))


def test_a_warm_start_between_the_ticks_is_checked_as_it_stands(add_method):
    from thetasched.solvers.run import Outcome

    add_method("lazy", lambda problem, run: Outcome())
    jobs = ts.Instance(processing=2, due=1, jobs=["a", "b"])
    frame = pd.DataFrame({"job": ["a", "b"], "start": [0.5, 3.5]})
    assert ts.solve(jobs, "tardiness", "lazy", warm_start=frame).value == 1 + 4
    with pytest.raises(ts.InputError, match="not feasible"):
        ts.solve(jobs, "tardiness", "lazy", warm_start=frame.assign(start=[0.5, 2.25]))


def test_a_warm_start_in_other_ticks_keeps_its_times(add_method):
    from thetasched.solvers.run import Outcome

    add_method("lazy", lambda problem, run: Outcome())
    coarse, fine = (
        ts.Instance.from_frame(pd.DataFrame({"p": 2, "due": [2, due]})) for due in (4, 3.5)
    )
    first = ts.solve(coarse, "tardiness", "subset-dp")
    assert ts.solve(fine, "tardiness", "lazy", warm_start=first).value == 0.5
