"""Each plot appears once, in a real kernel."""

import pytest

# Under Wine 8 it is installed but does not load: rpds needs a system library that Wine lacks.
nbformat = pytest.importorskip("nbformat", exc_type=ImportError)
nbclient = pytest.importorskip("nbclient")
pytest.importorskip("ipykernel")

SETUP = """
import thetasched as ts
jobs = ts.Instance(processing=2, due=[2, 3])
result, relaxation = ts.solve(jobs, "tardiness", "subset-dp"), ts.relax(jobs, "tardiness", "highs")
study = ts.gap_study("thesis", "tardiness", n=2, p=2, seeds=1, method="highs")
"""
PICTURES = {
    SETUP: 0,
    "relaxation.plot()": 1,
    "figure = ts.plot_gap_study(study)": 1,
    "figure": 1,
    "import matplotlib.pyplot as plt\nts.plot_gap_study(study, ax=plt.subplots(1, 2)[1])": 1,
    "ts.gantt(result, lanes='machine').figure": 1,
    "ts.gantt(result)\nts.plot_gap_study(study)": 2,
}


@pytest.mark.slow
def test_every_plot_appears_once(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, PICTURES)))
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120)
    shown = {
        cell.source: sum("image/png" in output.get("data", ()) for output in cell.outputs)
        for cell in notebook.cells
    }
    assert shown == PICTURES
