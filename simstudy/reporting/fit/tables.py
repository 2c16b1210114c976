"""All of a fit's tables, for the screen and for programs."""

from simstudy.files.output import json_text
from simstudy.fitting.result import Fit
from simstudy.reporting.fit.checks import check_blocks
from simstudy.reporting.fit.coefficients import coefficients_table
from simstudy.reporting.fit.correlations import correlations_table
from simstudy.reporting.fit.estimates import estimates_table, matrix_table
from simstudy.reporting.fit.findings import findings
from simstudy.reporting.fit.records import records
from simstudy.reporting.fit.shown import detailed_estimators, shown_estimators
from simstudy.reporting.formats.blocks import Block


def to_json(fit: Fit, correlations: bool = False) -> str:
    names = ["estimates", "models", "tests", "checks", "coefficients"]
    if correlations:
        names.append("correlations")
    return json_text({name: records(getattr(fit, name)) for name in names})


def on_screen(fit: Fit, correlations: bool = False) -> list[Block]:
    estimates, shown = fit.estimates, shown_estimators(fit)
    crowded = estimates["group"].nunique() > 2 and len(shown) > 3 and len(fit._reading.datasets) > 1
    blocks: list[Block] = [
        *fit._outcome.lead,
        *findings(fit),
        matrix_table(fit) if crowded else estimates_table(fit, shown),
    ]
    blocks += coefficients_table(fit, detailed_estimators(fit))
    if len(shown) < estimates["estimator"].nunique():
        blocks.append(
            "For the other estimators' estimates, name them with -e, or give --report or --format csv."
        )
    blocks += check_blocks(fit, [] if crowded else shown)
    return [*blocks, correlations_table(fit, shown)] if correlations else blocks
