"""A fit's ranking of models, and its tests."""

import math

from simstudy.fitting.result import Fit
from simstudy.reporting.fit.records import records
from simstudy.reporting.formats.blocks import (
    Block,
    Heading,
    Row,
    Table,
    labels,
    number,
    p_value,
)

SIMULATED = "s: from data simulated under the fitted model, so it varies a little with the seed."


def findings(fit: Fit) -> list[Block]:
    tables = [make(fit) for make, rows in ((_models, fit.models), (_tests, fit.tests)) if len(rows)]
    return [*tables, *fit.remarks]


def _models(fit: Fit) -> Table:
    criterion = "qaicc" if "qaicc" in fit.models else "aicc"
    best, title = fit.models[criterion].min(), criterion[:-1].upper() + "c"
    rows = [
        Row(
            [
                model["estimator"],
                str(model["parameters"]),
                *(number(model[name], 2) for name in ("minus2loglik", "deviance", criterion)),
                number(model[criterion] - best if best < math.inf else None, 2),
                number(model["weight"], 3),
            ]
        )
        for model in fit.models.to_dict("records")
    ]
    note = (
        f"{title} sets a model's fit against its number of parameters, and lower is better. A weight is "
        "the model's share of the support among these."
    )
    headings = map(Heading, ("Parameters", "-2 log L", "Deviance", title, "Difference", "Weight"))
    return Table("Models, best first", [*labels("Model"), *headings], rows, [note])


def _tests(fit: Fit) -> Table:
    rows = [
        Row(
            [
                test["name"],
                number(test["statistic"], 2),
                _degrees(test["df"], fit._tests[test["name"]].residual_df),
                p_value(test["p"]),
            ],
            marks={3: "s"} if fit._tests[test["name"]].simulated else {},
        )
        for test in records(fit.tests)
    ]
    meanings = {
        "fit of": "A small p for a fit means that the model does not describe the data.",
        " against ": "A small p for one model against another favours the second.",
        "(schnute)": "A small p for the first pass means that its chance of capture is not the others', "
        "and favours schnute.",
        "ANODEV": "ANODEV is an F test of a slope that allows for other variation between years, "
        "as the likelihood-ratio test and the slope's interval do not.",
    }
    notes = [
        " ".join(text for key, text in meanings.items() if any(key in row.cells[0] for row in rows))
    ]
    if (fit.tests["df"] == 0).any():
        notes.append("A fit has no df where too few cells were left for the chi-square law.")
    if any(row.marks for row in rows):
        notes.append(SIMULATED)
    return Table(
        "Tests",
        [*labels("Test"), *map(Heading, ("Statistic", "df", "p"))],
        rows,
        list(filter(None, notes)),
    )


def _degrees(df: int | None, residual: int | None) -> str:
    return f"{df}, {residual}" if residual else number(df or None, 0)
