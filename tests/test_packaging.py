"""The package as it is installed, away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {"workbench": "", "instances": "instances", "models": "models", "solvers": "solvers"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__py*"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    return zipfile.ZipFile(next(source.glob("dist/*.whl")))


def test_the_wheel_holds_every_file_under_one_package(wheel):
    wanted = {
        Path("thetasched", inside, path.relative_to(ROOT / folder)).as_posix()
        for folder, inside in FOLDERS.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted
    assert "thetasched/py.typed" in wanted
    assert any(name.endswith("licenses/LICENSE") for name in wheel.namelist())


@pytest.mark.slow
def test_it_runs_beside_the_users_own_modules(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    for name in FOLDERS:
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    line = "-m thetasched solve example:five-jobs --objective tardiness --method pyomo:highs"
    done = subprocess.run(
        [sys.executable, *line.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert "tardiness: 24 (optimal)" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("line", "unloaded"),
    [
        ("--help", ["numpy", "numba", "pandas", "scipy", "pyomo", "pulp", "matplotlib", "plotly"]),
        (
            "solve example:p05-1 --objective tardiness",
            ["numba", "pandas", "scipy", "pyomo", "pulp", "plotly"],
        ),
    ],
)
def test_heavy_libraries_load_on_use(line, unloaded, tmp_path):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "thetasched", *line.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "click" in loaded
    assert loaded.isdisjoint(unloaded)
