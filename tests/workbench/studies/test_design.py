import pytest

import thetasched as ts
from thetasched.studies.comparing import design_study
from thetasched.studies.design.study import make_tasks

FIVE = ts.read("example:five-jobs")
SEARCH = "branch-and-bound"


def key(instance=FIVE, objective="tardiness", method=SEARCH, **settings):
    return make_tasks([instance], objective, [method], **settings)[-1].key


def test_formulations_multiply_only_the_milp_routes():
    methods = ["highs", SEARCH, {"name": "pulp:highs", "formulation": "clique"}]
    tasks = make_tasks([FIVE], "tardiness", methods, formulations=["flow", "clique"], repeats=2)
    labels = ["highs/flow", "highs/clique", SEARCH, "pulp:highs/clique"]
    assert [(task.variant.label, task.seed) for task in tasks] == [
        (label, seed) for label in labels for seed in (0, 1)
    ]


def test_every_change_of_instance_or_setting_is_another_run():
    keys = [
        key(),
        key(FIVE.edit(weight=[3, 5, 2, 4, 2])),
        key(FIVE.edit(machines=2)),
        key(objective="completion"),
        key(method={"name": SEARCH, "options": {"dominance": False}}),
        key(method="highs"),
        key(method="highs", formulations=["clique"]),
        key(time_limit=5),
        key(memory_limit=2),
        key(threads=2),
        key(seed=1),
        key(repeats=2),
    ]
    assert len(set(keys)) == len(keys)
    assert key(time_limit=60) == key(method={"name": SEARCH, "label": "B&B"}) == key()


def test_a_study_file_starts_from_its_own_folder_and_yields_to_arguments(tmp_path):
    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs" / "a.csv").write_text("due,weight\n3,1\n4,2\n")
    (tmp_path / "jobs" / "best.csv").write_text("instance,optimum\na,1\nfive-jobs,24\nother,3\n")
    (tmp_path / "s.toml").write_text(
        """
        version = 1
        objective = "tardiness"
        instances = ["jobs", "example:p05-1"]
        optima = "jobs/best.csv"
        time_limit = 5
        methods = [{ name = "highs", options = { presolve = "off" }, label = "raw" }]
        reading = { p = 2 }
        generate = [{ family = "thesis", n = [8, 9], p = 3, count = 2, seed = 7 }]
        """
    )
    study = design_study(tmp_path / "s.toml", None, time_limit=7)
    names = [task.instance.name for task in study.tasks]
    assert names[1:] == ["p05-1", *(f"thesis-n{n}-p3-s{s}" for n in (8, 9) for s in (7, 8))]
    assert study.optima == {names[0]: 1}
    first = study.tasks[0]
    assert first.instance.processing.tolist() == [2, 2]
    assert (first.variant.label, first.settings.options) == ("raw", {"presolve": "off"})
    assert first.settings.time_limit == 7


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.csv").write_text("processing,due\n2,3\n2,1\n")
    sources = [tmp_path / "a", tmp_path / "b"]
    study = design_study(sources, None, objective="tardiness", methods=SEARCH)
    assert [task.instance.name for task in study.tasks] == ["a/x.csv", "b/x.csv"]
    lazy = design_study(tmp_path.glob("*/*.csv"), None, objective="tardiness", methods={SEARCH})
    assert {task.key for task in lazy.tasks} == {task.key for task in study.tasks}
    with pytest.raises(ts.InputError, match="holds the instances"):
        design_study(sources, tmp_path / "a", objective="tardiness", methods=SEARCH)


def test_a_study_file_takes_several_instances_of_a_collection(tmp_path):
    (tmp_path / "wt.txt").write_text("1 2  3 4  5 6\n2 2  1 1  0 3\n")
    (tmp_path / "s.toml").write_text(
        "instances = 'wt.txt'\n[reading]\nlayout = 'orlib-wt'\ninstance_size = 2\ninstance = [1, 2]"
    )
    study = design_study(tmp_path / "s.toml", None, objective="tardiness", methods="highs")
    found = {task.instance.name: task.instance.due.tolist() for task in study.tasks}
    assert found == {"wt.txt#1": [5, 6], "wt.txt#2": [0, 3]}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("timelimit = 3", "no setting 'timelimit'"),
        ("version = 2", "version 1, not 2"),
        ("time_limit = 'long'", "time limit .*finite"),
        ("time_limit = inf", "time limit .*finite"),
        ("repeats = 0", "repeats .*whole"),
        ("formulations = ['big-m']", "flow.* clique"),
        ("methods = []", "at least one method"),
        ("methods = ['hihgs']", "did you mean 'highs'"),
        ("methods = ['highs', 'highs']", "listed twice"),
        ("methods = [{ name = 'highs', formulation = [] }]", "at least one formulation"),
        ("methods = [3]", "method .*not 3"),
        ("methods = ['worst-subset-dp']", "not tardiness"),
        (f"methods = [{{ name = '{SEARCH}', options = {{ fast = 1 }} }}]", "no option 'fast'"),
        (f"methods = [{{ name = '{SEARCH}', formulation = 'flow' }}]", "not a MILP route"),
        ("instances = []", "at least one instance"),
        ("instances = ['example:p05-1', 'example:p05-1']", "2 instances .*p05-1"),
        ("generate = { family = 'thesis', n = 5 }", "needs p"),
        ("optima = { nobody = 3 }", "none .*optima"),
        ("optima = { five-jobs = 'low' }", "must be a number"),
        ("objective = ", "line"),
    ],
)
def test_a_bad_study_file_is_refused_before_anything_is_written(tmp_path, line, message):
    lines = ["objective = 'tardiness'", "instances = 'example:five-jobs'", "methods = 'highs'"]
    kept = [given for given in lines if given.split()[0] != line.split()[0]]
    (tmp_path / "s.toml").write_text("\n".join([*kept, line, ""]))
    with pytest.raises(ts.InputError, match=message):
        ts.compare(tmp_path / "s.toml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
