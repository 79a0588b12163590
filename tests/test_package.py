import ast
import os
import subprocess
import sys
import zipfile

import pytest

import marcedes
import marcedes_baselines
import marcedes_experiments
from tests.helpers import ROOT, run_python


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("marcedes", {"marcedes_baselines", "marcedes_experiments", "hydra", "matplotlib", "yaml"}),
        ("baselines", {"marcedes_experiments", "marcedes_conf", "hydra"}),
    ],
)
def test_imports_run_one_way(folder, barred):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    assert "numpy" in imported and not imported & barred


def test_the_released_names_stay():
    released = {
        marcedes: "InputError Knowledge Marcedes OrderSearch score_graph",
        marcedes_experiments: "Discovery discover",
        marcedes_baselines: "BOSS FLOP GES PC TL ContractError DirectLiNGAM Empty Golem GolemEV "
        "ICALiNGAM NotApplicable R2Sortnregress VarSortnregress check_method",
    }
    for package, names in released.items():
        assert all(callable(getattr(package, name)) for name in names.split())


@pytest.mark.parametrize("arguments", [["--help"], ["discover", "--help"]])
def test_help_loads_no_heavy_library(arguments):
    printed = run_python(
        "import sys, atexit\n"
        "from marcedes_experiments._cli.main import main\n"
        "heavy = {'numpy', 'pandas', 'scipy', 'numba', 'hydra', 'matplotlib', 'sklearn'}\n"
        "atexit.register(lambda: print('loaded:', heavy & set(sys.modules)))\n"
        f"main({arguments})"
    )
    assert "usage: marcedes" in printed and printed.endswith("loaded: set()\n")


def test_a_study_runs_from_the_wheel_alone(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    printed = run_python(
        "import marcedes_conf, marcedes_experiments._cli.main as cli\n"
        "print(cli.__file__, marcedes_conf.__file__)\n"
        "cli.main(['study', 'methods=[empty]', 'graph=ecoli70', 'n=50', 'replicates=1'])",
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
    )
    assert printed.count(str(tmp_path / "site")) == 2 and "1 runs: 1 ok" in printed
    assert (tmp_path / "outputs/quick/figures/mcc.png").exists()
