"""Any label of a Cormack-Jolly-Seber or a joint model."""

from collections.abc import Sequence

from simstudy.core.contracts import Estimator, requiring
from simstudy.core.fits import Fits
from simstudy.likelihood.estimates import VERSION, wald_fits
from simstudy.likelihood.labels import parse_label
from simstudy.likelihood.solution import solve
from simstudy.models.encounter import likelihood
from simstudy.models.encounter.data import EncounterBlock

LIVE_FORMS = (("Phi", "p"),)
JOINT_FORMS = (
    ("S", "p", "r", "F"),  # permanent emigration, as in MARK
    ("S", "p", "f", "F"),  # the same, as in the paper
    ("S", "p", "r"),  # random emigration
    ("S", "p", "f"),
    ("Phi", "p", "f"),  # equation (11)
    *LIVE_FORMS,
)


def labelled(text: str, forms: Sequence[Sequence[str]] = LIVE_FORMS) -> Estimator[EncounterBlock]:
    label = parse_label(text, forms)

    def fit_block(block: EncounterBlock) -> Fits:
        frame = likelihood.frame_of(label, block.histories)
        counts = likelihood.release_counts(frame, block)

        def extra_deviance(at: int) -> float:
            return likelihood.extra_deviance(frame, block[at], counts[at])

        return wald_fits(solve(likelihood.release_problem(label, frame), counts, extra_deviance))

    def check(block: EncounterBlock) -> None:
        frame = likelihood.frame_of(label, block.histories)
        likelihood.release_problem(label, frame).require_within_limit(label.text)

    def obstacle(block: EncounterBlock) -> str | None:
        if block.histories.from_array and any(
            formula.age_classes > 1 for _, formula in label.formulas
        ):
            return "needs histories, which an m-array lacks"
        return label.obstacle(block.histories.groups)

    estimator = Estimator(label.text, "", fit_block, analytic=True, check=check, version=VERSION)
    return requiring(estimator, obstacle)
