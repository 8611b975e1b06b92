import re

import pytest

import thetasched as ts

TWO = {"job": ["1", "2"], "processing": [4, 4], "release": [0, 1], "due": [9, 6], "weight": [3, 5]}
SAME_JOBS = {
    "Correa": "param n := 2;\nparam p := 4;\nparam:\tr\td\tw\t:=\n1\t0\t9\t3\n2\t1\t6\t5\n;\n\n"
    "set THETA := 0 1 4 5 ;\nset H[0] := 0 1 ;\nset H[1] := 1 4 ;\n\nend;\n",
    "lists": "data;\nset J := 1, 2;\nparam p := 1 4, 2 4;\nparam r := [1] 0 [2] 1;\n"
    "param d := 2 6 1 9; # not in order\n/* weights; two */ param w := '1' 3 \"2\" 5;",
    "defaults": "param: JOBS: d w := 1 9 3 2 6 5;\nparam p default 4 := 1 .;\n"
    "param r default 0 := 2 1;\n",
    "after the model": "set J; param p{J} > 0; var x{J};\ndata;\n"
    "param: p r d w := 1 4 0 9 3 2 4 1 6 5;\nend;",
}


@pytest.mark.parametrize("form", SAME_JOBS)
def test_ways_of_writing(saved, form):
    instance = ts.read(saved(SAME_JOBS[form], "jobs.dat"))
    assert (instance.columns(), instance.warnings) == (TWO, ())


def test_machines_decimals_and_other_names(saved):
    path = saved("param m := 2;\nparam: tempo prazo := a 0.1 1.125;\n")
    instance = ts.read(path, columns="p=tempo,d=prazo")
    assert (instance.machines, instance.columns()["due"]) == (2, [1.125])


def test_what_is_not_read_is_asked_about(saved, refusal):
    text = (
        "param p := a 4 b 3;\nparam M := 999;\nset PREC := (a,b);\nparam s: a b := a 0 1 b 1 0;\n"
    )
    assert refusal(text).endswith("give --ignore M,PREC,s")
    instance = ts.read(saved(text), ignore="M,PREC,s")
    assert (instance.machines, instance.unused_columns) == (1, ("M", "PREC", "s"))


def test_the_data_outweighs_a_declared_default(table, refusal):
    model = "set J; param p{j in J} >= 0; param w{J} integer, default 5; param r{J} := 1;\ndata;\n"
    read = table(model + "param p := a 4 b 3; param w default 2 := a 7;")
    assert (read["weight"], read["release"]) == ([7, 2], [1, 1])
    assert "'r' is a formula" in refusal(model.replace(":= 1", ":= 2 * p[j]") + "param p := a 4;")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("param n := 3;\nparam p := 1 4 2 4;\n", "declares 3 .* 2"),
        ("set J := a b;\nparam p := a 4;\n", "job b, column 'p'.*empty"),
        ("param: p d := a 4 5 b 3;\n", "not rows .*2 values"),
        ("param p := a 4 a 5;\n", "gives 'a' twice"),
        ("param p := a 4 b 5\n", "lacks its ;"),
        ("param p := 4;\n", "no parameter"),
        ("param p := 4;\nvar x >= 0;\n", "only set and param"),
    ],
)
def test_refusals(refusal, text, cause):
    assert re.search(cause, refusal(text))
