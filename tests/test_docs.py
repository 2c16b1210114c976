"""Each page's examples run, in order, in an empty folder. Blocks marked py or console do not."""

import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import simstudy
from helpers import ROOT, cli, saved, small_study

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("experiments/*/*.md")),
]


def examples(page):
    return re.findall(r"^```(sh|python|yaml|csv)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def name(page):
    return str(page.relative_to(ROOT))


def run_line(line, folder):
    program, *words = shlex.split(line, comments=True)
    if program == "make":
        assert re.search(rf"^{words[0]}:", (ROOT / "Makefile").read_text(), re.M)
        return
    assert program == "simstudy"
    redirected = ">" in words
    done = cli(*(words[:-2] if redirected else words), cwd=folder)
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    if redirected:
        saved(folder, done.stdout, words[-1])


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page, marks=() if name(page) == "README.md" else pytest.mark.slow, id=name(page)
        )
        for page in PAGES
        if examples(page)
    ],
)
def test_examples_run(page, tmp_path, no_figures):
    for position, (language, text) in enumerate(examples(page)):
        if language == "sh":
            for line in text.splitlines():
                run_line(line, tmp_path)
        elif file := re.match(r"# (\w+\.(?:py|yaml|csv))\n", text):
            saved(tmp_path, text, file[1])
        elif language == "yaml":
            config, out = yaml.safe_load(text), tmp_path / f"example-{position}"
            if "target" in config:
                assert simstudy.design(config | {"replicates": 200}, out).answer["reachable"]
            else:
                config.get("until", {})["at_most"] = 40
                assert len(simstudy.run(small_study(**config), out, progress=False).summary)
        else:
            subprocess.run([sys.executable, "-c", text], cwd=tmp_path, check=True)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_has_the_scoreboards_counts():
    scores = pd.read_csv(ROOT / "results/published/scoreboard.csv")
    by_paper = scores.groupby(scores.iloc[:, 0].str.split("/").str[0]).sum(numeric_only=True)
    assert len(by_paper) > 1
    for counts in by_paper.itertuples(index=False):
        assert f"| {' | '.join(map(str, counts))} |" in (ROOT / "README.md").read_text("utf-8")
