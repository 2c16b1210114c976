"""How every published study reproduces, on one page."""

from collections.abc import Mapping

import pandas as pd

from simstudy.reporting.formats.blocks import Heading, Page, Row, Table, labels, number
from simstudy.study.published.audit import AGREEING_Z, VERDICTS


def scores(audits: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The number of printed values with each verdict, by study."""
    rows = [
        [study, len(audit), *(int((audit["verdict"] == verdict).sum()) for verdict in VERDICTS)]
        for study, audit in audits.items()
    ]
    return pd.DataFrame(rows, columns=["study", "values", *VERDICTS])


def scores_table(scored: pd.DataFrame) -> Table:
    rows = [Row([str(cell) for cell in row]) for row in scored.itertuples(index=False)]
    totals = Row(["All", *(str(total) for total in scored.iloc[:, 1:].sum())], starts_group=True)
    headings = labels("Study") + [Heading(h) for h in ("Values", "Agree", "Explained", "Differ")]
    note = (
        f"A printed value agrees if it is within half a printed digit plus {AGREEING_Z} Monte Carlo "
        "SEs of ours. It is explained if it is a recorded misprint whose corrected value agrees."
    )
    return Table("Printed values by verdict", headings, [*rows, totals], [note])


def scoreboard(audits: Mapping[str, pd.DataFrame]) -> Page:
    rows = []
    for study, audit in audits.items():
        for cell in audit[audit["verdict"] != "agrees"].to_dict("records"):
            index = "" if pd.isna(cell["index"]) else f" {cell['index']}"
            where = (
                f"{cell['trial']}, {cell['estimator']}, {cell['measure']} of {cell['parameter']}"
            )
            percent = cell["printed"].endswith("%")
            digits = len(cell["printed"].rstrip("%").partition(".")[2])
            ours = number(cell["value"], digits + 1, percent)
            z = "exact" if abs(cell["z"]) == float("inf") else number(cell["z"], 1)
            rows.append(
                Row([study, where + index, cell["printed"], ours, z, cell["verdict"], cell["note"]])
            )
    headings = [*labels("Study", "Value"), *map(Heading, ("Printed", "Ours", "z"))]
    exceptions = Table(
        "Values that do not agree as printed",
        headings + labels("Verdict", "Note"),
        rows,
        ["A z of 'exact' means that the value involves no simulation."],
    )
    return Page("Reproduction scoreboard", [scores_table(scores(audits)), exceptions])
