"""A file of many sites is fitted in blocks, on all cores."""

import numpy as np
import pandas as pd

import simstudy
from helpers import cli, rng
from simstudy.fitting import blocks


def survey(sites):
    """Sites that differ in their passes and effort, with a few that fail."""
    source, rows = rng(), []
    for site in range(sites):
        effort = [1, 1, 1, 1] if site % 3 else source.integers(1, 4, 4)
        for number in range(2 + site % 2 + site % 5 // 4):
            catch = source.poisson(site % 7 * 9 * effort[number] * 0.5**number)
            rows.append((f"site {site}", number + 1, catch, effort[number]))
    return pd.DataFrame(rows, columns=["site", "pass", "catch", "effort"])


def test_each_site_gets_what_it_would_alone(monkeypatch):
    monkeypatch.setattr(blocks, "MOST_DATASETS", 4)
    table = survey(30)
    together = simstudy.fit("removal", table, bootstrap=30, jobs=2, progress=False).estimates
    assert together["group"].unique().tolist() == table["site"].unique().tolist()
    for site, own in together.groupby("group"):
        alone = simstudy.fit("removal", table, bootstrap=30, only=site).estimates
        assert own["status"].tolist() == alone["status"].tolist()
        numbers = ["estimate", "se", "lower", "upper"]
        np.testing.assert_array_equal(own[numbers], alone[numbers])


def test_only_many_sites_get_a_progress_bar_and_it_stays_off_the_results(tmp_path):
    for sites in (20, 300):
        survey(sites).to_csv(tmp_path / "sites.csv", index=False)
        done = cli("fit", "removal", tmp_path / "sites.csv", "-e", "jackknife", "--format", "csv")
        assert (f"{sites}/{sites}" in done.stderr) == (sites == 300)
        assert len(done.stdout.splitlines()) == 1 + sites
