"""The names that the R package FSA has for estimators here."""

from dataclasses import replace

from simstudy.core.contracts import Estimator, requiring
from simstudy.models.removal.data import RemovalBlock
from simstudy.models.removal.estimators.homogeneous import CONDITIONAL, UNCONDITIONAL_MLE


def _seber(passes: int) -> Estimator[RemovalBlock]:
    def obstacle(block: RemovalBlock) -> str | None:
        suits = block.passes == passes and block.equal_effort
        return None if suits else f"needs {passes} passes of equal effort; mle takes any"

    description = f"mle for {passes} equal passes, where it has a closed form (Seber 1982)"
    named = replace(CONDITIONAL[0], name=f"seber{passes}", description=description, yielding=True)
    return requiring(named, obstacle)


ALIASES = (
    replace(
        UNCONDITIONAL_MLE,
        name="moran",
        description="Full maximum likelihood (Moran 1951): unconditional-mle",
        yielding=True,
    ),
    replace(
        UNCONDITIONAL_MLE,
        name="zippin",
        description="Full maximum likelihood: unconditional-mle, which FSA's Zippin rounds up",
        yielding=True,
    ),
    _seber(2),
    _seber(3),
)
