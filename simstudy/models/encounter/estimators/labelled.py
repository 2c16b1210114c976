"""Any label of a Cormack-Jolly-Seber or a joint model."""

from collections.abc import Sequence
from functools import partial

from simstudy.core.contracts import Estimator, World, requiring
from simstudy.core.estimates import Estimates
from simstudy.core.fits import Fits
from simstudy.likelihood.estimates import VERSION, wald_fits
from simstudy.likelihood.labels import parse_label
from simstudy.likelihood.solution import solve
from simstudy.models.encounter import likelihood
from simstudy.models.encounter.data import EncounterBlock, Encounters
from simstudy.models.encounter.world import own_world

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

    estimator = Estimator(
        label.text,
        "",
        fit_block,
        analytic=True,
        check=check,
        world=partial(own_world, label),
        label=label.text,
        version=VERSION,
    )
    return requiring(estimator, obstacle)


def world_of(text: str, forms: Sequence[Sequence[str]], data: Encounters, _: Estimates) -> World:
    """That of a model label, for an estimator that has none of its own."""
    found = labelled(text, forms).fit(data)
    return own_world(parse_label(text, forms), data, found)._replace(
        description=f"the fit of {text}"
    )
