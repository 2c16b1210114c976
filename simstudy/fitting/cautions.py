"""What a fit's models, taken together, leave out or count twice."""

from collections.abc import Iterator
from itertools import combinations

from simstudy.core.groups import age_classes
from simstudy.core.model import Model
from simstudy.fitting.blocks import Fitted
from simstudy.inference import deviance

ALIKE = 1e-6  # log-likelihoods


def cautions(model: Model, fitted: Fitted) -> Iterator[str]:
    """Of the first data set, since a file of marked animals holds one."""
    yield from dict.fromkeys(note for own in fitted.analyses for note in deviance.cautions(own, 0))
    yield from _of_repeats(fitted)
    groups = model.files.calendar(fitted.block[0]).groups if model.files.calendar else ()
    labels = (own.solutions.problem.label for own in fitted.parts.values() if own.solutions)
    aged = (formula.aged - {"y"} for label in labels if label for _, formula in label.formulas)
    if any(group.subadult for group in groups) and not any(aged):
        yield (
            "These estimators take subadults as adults. A label with true ages, "
            f"age{age_classes(groups)}, tells them apart."
        )


def _of_repeats(fitted: Fitted) -> Iterator[str]:
    for method in fitted.methods:
        made = method.estimator.composite if method.estimator.name.startswith("average") else None
        fits = {own.name: fitted.parts[own.name].solutions for own in made.parts} if made else {}
        solutions = {name: own[0] for name, own in fits.items() if own and own[0]}
        for (name, one), (other_name, other) in combinations(solutions.items(), 2):
            same = abs(one.log_likelihood - other.log_likelihood) < ALIKE
            if same and one.structure.rank == other.structure.rank:
                yield (
                    f"{name} and {other_name} fit these data alike. If they are one model, it has "
                    f"twice its weight in {method.estimator.name}: leave one out."
                )
