import io
import json
import os
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from helpers import ROOT, cli, cli_apart, read_rows
from simstudy.models import LOCATIONS


def test_help_loads_no_heavy_library():
    done = cli_apart("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert all(name in done.stdout for name in ("list", "new", "run", "report", "simulate", "fit"))
    assert "typer" in done.stderr
    assert "numpy" not in done.stderr


def test_list_shows_studies_data_and_estimators():
    shown = cli("list").stdout
    assert all(name in shown for name in ("lee2004/table3", "lee2004/mallards", "lee-huang-ou"))
    assert max(map(len, shown.splitlines())) <= 100


@pytest.mark.parametrize("model", LOCATIONS)
def test_a_starter_config_runs_into_the_default_folder(model, tmp_path, no_figures):
    (tmp_path / "mine.yaml").write_text(cli("new", model).stdout)
    done = cli("run", "mine.yaml", "--replicates", 10, "--bootstrap", 0, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "data sets" in done.stderr
    assert max(map(len, done.stdout.splitlines())) <= 100
    rows = read_rows(tmp_path / "results/mine/summary.csv")
    assert ",".join(rows[0]) == "trial,estimator,parameter,index,measure,value,mcse,used,failed"


@pytest.mark.slow
def test_the_commands_second_process_draws_the_same_figures_in_every_form(tmp_path):
    arguments = ["run", "lee2004/table3", "--replicates", 5, "--bootstrap", 10, "--out"]
    assert cli_apart(*arguments, tmp_path / "apart").returncode == 0
    assert cli(*arguments, tmp_path / "here").returncode == 0
    apart, here = (
        {path.name: path.read_bytes() for path in (tmp_path / own / "figures").iterdir()}
        for own in ("apart", "here")
    )
    assert (len(apart), apart) == (12, here)
    assert (apart["audit.pdf"][:5], apart["audit.png"][1:4]) == (b"%PDF-", b"PNG")
    assert (tmp_path / "apart/report.html").read_text() == (
        tmp_path / "here/report.html"
    ).read_text()


@pytest.mark.parametrize("name", ["fit", "read", "design"])
def test_help_has_its_flags_in_small_groups(name):
    groups = [part.count("\n  -") for part in cli(name, "--help").stdout.split("\n\n")]
    assert sum(groups) > 20
    assert max(groups) < 10


def test_fit_prints_the_same_numbers_as_json_and_csv():
    arguments = ("fit", "recovery", "lee2004/mallards", "-e", "lee-huang-ou", "--bootstrap", 0)
    parsed = json.loads(cli(*arguments, "--format", "json").stdout)
    table = pd.read_csv(io.StringIO(cli(*arguments, "--format", "csv").stdout))
    assert list(parsed) == ["estimates", "models", "tests", "checks", "coefficients"]
    first, *_, cv = parsed["estimates"]
    assert ",".join(first) == "group,estimator,parameter,index,label,estimate,se,lower,upper,status"
    assert (first["index"], first["label"], first["se"], cv["index"]) == (1, "1963", None, None)
    assert table["estimate"].tolist() == pytest.approx([r["estimate"] for r in parsed["estimates"]])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("run lee2004/tabel3", "Did you mean 'lee2004/table3'?"),
        ("run lee2004/table3 --replicates 0", "--replicates: 0 is too small"),
        ("report .", "has no manifest.json"),
        ("simulate lee2004/table3 --trial trial9", "Did you mean 'trial-9'?"),
        ("fit recovery nowhere.csv", "nowhere.csv: there is no such file"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(arguments, said, tmp_path):
    done = cli(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_wheel_runs_a_shipped_study_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    code = "import simstudy; print(simstudy.__file__, len(simstudy.run('lee2004/table9').audit))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        text=True,
    )
    assert printed.split() == [str(tmp_path / "site/simstudy/__init__.py"), "60"]
    assert (tmp_path / "results/lee2004/table9/report.html").exists()
