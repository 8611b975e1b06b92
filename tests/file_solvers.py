"""The optimum of a model file, by solvers that read it themselves."""

import re
import shutil
import subprocess

import highspy
import pytest

from thetasched.solvers.milp.declared.cbc_binary import find_cbc


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def by_cbc(path):
    if not (cbc := find_cbc()):
        pytest.skip("CBC is not installed")
    answer = path.with_suffix(".cbc")
    answer.unlink(missing_ok=True)  # some builds append
    command = [cbc, path, "-ratioGap", "0", "-preprocess", "off", "-solve", "-solution", answer]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return float(re.match(r"Optimal.* objective value (\S+)", answer.read_text("utf-8"))[1])


def by_glpsol(path):
    if not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    answer = path.with_suffix(".glpk")
    form = {".lp": "--lp", ".mps": "--freemps", ".mod": "--math"}[path.suffix]
    command = ["glpsol", form, path, "--write", answer]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert "OPTIMAL" in answer.read_text("utf-8")
    return float(re.search(r"^s .* (\S+)$", answer.read_text("utf-8"), re.MULTILINE)[1])
