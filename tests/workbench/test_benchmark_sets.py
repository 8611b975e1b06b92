from dataclasses import replace

import pytest
from click.testing import CliRunner
from exhaustive_shops import judged
from file_solvers import by_cbc, by_glpsol, by_highs

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.cli.main import cli
from thetasched.modelling import benchmark_sets
from thetasched.modelling.set_folder import file_names

DECIMALS = "processing,release,due,weight\n0.4,7,7.5,1.5\n0.4,7.1,7.5,2.25\n0.4,7,7.4,0.1\n"
CLOCK = (
    "processing (minutes),release,due,weight\n"
    "20,08:00,08:20,0.5\n20,08:10,08:30,2\n20,08:05,08:45,1.25\n"
)


@pytest.fixture
def tables(tmp_path):
    (folder := tmp_path / "tables").mkdir()
    (folder / "week 1.csv").write_text(DECIMALS)
    (folder / "week_1.csv").write_text(CLOCK)
    return folder


def solu(folder):
    lines = map(str.split, (folder / "benchmark.solu").read_text("ascii").splitlines())
    return {name: (tag, *map(float, value)) for tag, name, *value in lines}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def assert_solvers_agree(folder, solvers=(by_highs,)):
    listed = solu(folder)
    assert set(listed) == {file.stem for file in folder.glob("*.mps")} != set()
    for name, line in listed.items():
        for solver in solvers:
            assert line == ("=opt=", pytest.approx(solver(folder / f"{name}.mps"), abs=1e-6))


def run(*words):
    return CliRunner().invoke(cli, ["export", *map(str, words)])


def three():
    return [ts.generate("thesis", 8, 3, seed) for seed in range(3)]


@pytest.mark.parametrize("solver", [by_highs, by_cbc, by_glpsol])
@pytest.mark.parametrize(
    ("objective", "formulation"),
    [
        ("tardiness", "flow"),
        ("completion", "disjunctive"),
        ("late-jobs", "counts"),
        ("earliness-tardiness", "screened"),
        ("makespan", "clique"),
        ("worst-completion", "flow"),
    ],
)
def test_a_listed_value_is_what_a_solver_finds(tables, tmp_path, solver, objective, formulation):
    table = ts.export(tables, objective, tmp_path / "set", formulation=formulation)
    assert list(table["file"]) == ["week_1_2.mps", "week_1.mps"]
    assert_solvers_agree(tmp_path / "set", [solver])


@pytest.mark.parametrize("seed", seeds(24))
def test_values_under_all_rules(seed, tmp_path):
    jobs, objective, best = judged(seed)
    five = ts.read("example:five-jobs")
    status, value = ts.export([jobs, five], objective, tmp_path).loc[0, ["status", "value"]]
    if best is None:
        assert status in ("infeasible", "left out")
    else:
        assert (status, value) == ("optimal", pytest.approx(float(best)))
        assert_solvers_agree(tmp_path)


def test_a_step_gives_the_optimum_of_the_model_and_not_of_the_instance(tmp_path):
    instances = [random_instance(seed, 4) for seed in range(4)]
    table = ts.export(instances, "completion", tmp_path, step=4, horizon=60)
    assert_solvers_agree(tmp_path)
    assert list(table["value"]) != [optimum(each, "completion") for each in instances]


def test_no_schedule_and_a_refusal(tmp_path):
    (tmp_path / "clash.csv").write_text("processing,hard deadline\n2,3\n2,3\n")
    (tmp_path / "unequal.csv").write_text("processing\n2\n3\n")
    done = run(tmp_path, tmp_path / "set", "--objective", "completion", "--formulation", "counts")
    assert done.exit_code == 3
    assert "Left out unequal.csv: the model needs jobs of equal length" in done.stderr
    assert solu(tmp_path / "set") == {"clash": ("=inf=",)}
    assert "needs jobs of equal length" in (tmp_path / "set" / "benchmark.csv").read_text("utf-8")
    with pytest.raises(ts.InputError, match="no instance has a model"):
        ts.export([tmp_path / "unequal.csv"], "completion", tmp_path / "none", formulation="counts")
    assert not (tmp_path / "none").exists()


def test_an_interrupt_keeps_the_proofs_and_the_next_export_does_the_rest(tmp_path, monkeypatch):
    answers = [{}, {"status": "feasible", "bound": 0}, None]
    asked = []

    def solve(instance, **how):
        asked.append(instance.name[-2:])
        if (changes := answers.pop(0) if answers else {}) is None:
            raise KeyboardInterrupt
        return replace(ts.solve(instance, **how), **changes)

    monkeypatch.setattr(benchmark_sets, "solve", solve)
    with pytest.raises(KeyboardInterrupt):
        ts.export(three(), "tardiness", tmp_path)
    assert [line[0] for line in solu(tmp_path).values()] == ["=opt=", "=best=", "=unkn="]
    ts.export(three(), "tardiness", tmp_path)
    assert asked == ["s0", "s1", "s2", "s1", "s2"]
    assert_solvers_agree(tmp_path)


def test_an_interrupt_among_the_models_changes_nothing(tmp_path, monkeypatch):
    ts.export(three()[:1], "tardiness", tmp_path)
    before, real = contents(tmp_path), benchmark_sets.write_lines

    def write(lines, path):
        real(lines, path)
        if path.stem.endswith("s1"):
            raise KeyboardInterrupt

    monkeypatch.setattr(benchmark_sets, "write_lines", write)
    with pytest.raises(KeyboardInterrupt):
        ts.export(three(), "tardiness", tmp_path)
    assert contents(tmp_path) == before


def test_an_edited_value_is_proved_again(tmp_path):
    (value,) = ts.export(three()[:1], "tardiness", tmp_path)["value"]
    index = tmp_path / "benchmark.csv"
    index.write_text(index.read_text("utf-8").replace(f",{value},{value},", ",1,1,"), "utf-8")
    ts.export(three(), "tardiness", tmp_path)
    assert_solvers_agree(tmp_path)


def test_nothing_is_written_over(tables, tmp_path):
    ts.export(three(), "tardiness", folder := tmp_path / "set")
    before = contents(folder), contents(tables)
    for sources, objective, path, cause in (
        (three(), "late-jobs", folder, "another model"),
        (three()[:2], "tardiness", folder, "no part of this set"),
        (tables, "tardiness", tables, "holds the instances"),
        (three(), "tardiness", tables, "no part of this set"),
        (three(), "tardiness", tables / "week 1.csv", "needs a folder"),
        (tables, "tardiness", tmp_path / "model.mps", "needs a folder"),
        ([], "tardiness", folder, "at least one"),
    ):
        with pytest.raises(ts.InputError, match=cause):
            ts.export(sources, objective, path)
    assert (contents(folder), contents(tables)) == before


@pytest.mark.parametrize("how", [{"relaxed": True}, {"extend": print}, {"time_limit": 0}])
def test_what_a_set_does_not_take(tmp_path, how):
    with pytest.raises(ts.InputError, match=next(iter(how)).replace("_", " ")):
        ts.export(three(), "tardiness", tmp_path / "set", **how)
    assert not (tmp_path / "set").exists()


def test_file_names_stay_apart_on_any_disk():
    names = ["a b.csv", "A_B", "a/b.xlsx", "日本", "=é", "nul.csv", "wt40.txt#2", "load-0.5"]
    stems = ["a_b_2", "A_B", "a_b_3", "instance", "e", "nul_", "wt40_2", "load-0_5"]
    assert file_names(names) == [f"{stem}.mps" for stem in stems]


@pytest.mark.slow
def test_a_family_and_its_study_give_the_same_set(tables, tmp_path):
    (study := tmp_path / "study.toml").write_text(
        '[[generate]]\nfamily = "thesis"\nn = 8\np = 3\ncount = 3\n'
    )
    ts.compare(study, "tardiness", ["subset-dp"], out=tmp_path / "study")
    family = ("--family", "thesis", "--n", 8, "--p", 3, "--seeds", 3)
    for name, source in {"a": family, "b": [study], "c": [tmp_path / "study"]}.items():
        assert run(*source, tmp_path / name, "--objective", "tardiness").exit_code == 0
        assert contents(tmp_path / name) == contents(tmp_path / "a")
    assert len(solu(tmp_path / "a")) == 3
    ts.compare(tables, "tardiness", ["subset-dp"], out=tmp_path / "own")
    with pytest.raises(ts.InputError, match="holds no copy of week 1"):
        ts.export(tmp_path / "own", "tardiness", tmp_path / "d")


@pytest.mark.parametrize("described", [True, False])
def test_a_study_of_the_earlier_small_instances_gives_those(tmp_path, caplog, described):
    earlier = ts.generate("thesis", 4, 3, 0, span=0).edit(name="thesis-n4-p3-s0")
    study = tmp_path / "old"
    runs = ts.compare([earlier], "tardiness", ["highs"], out=study)
    if not described:
        (study / "instance-descriptions.json").unlink()
    assert ts.report(study).tables["instances"].source.tolist() == ["thesis, span 0"]
    table = ts.export(study, "tardiness", tmp_path / "set")
    assert table.value.tolist() == runs.value.tolist()
    assert "gives others under the same names" in caplog.text
