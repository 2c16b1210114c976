"""What a user should be told about a fit, beyond its table."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simstudy.core.errors import listing
from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.fits import Fits
from simstudy.core.model import Model
from simstudy.fitting.blocks import Fitted
from simstudy.numerics.arrays import Integers
from simstudy.numerics.distinct import kinds

MANY = 10  # estimators, past which their failed resamples are told together


class _Mention(NamedTuple):
    """Some data sets on which one estimator gave rise to a note."""

    first: tuple[int, int, int]
    """The first of them, the estimator's place, and the note's place among its own."""
    datasets: Integers
    estimator: str


def notes(
    model: Model,
    names: Sequence[str | None],
    fitted: Sequence[Fitted],
    resamples: Mapping[str, int],
) -> Iterator[str]:
    """Each thing once, with the data sets and estimators that it is about."""
    about: dict[str, list[_Mention]] = defaultdict(list)
    most: dict[str, int] = defaultdict(int)  # with many estimators, resamples lost for each reason
    together = len(resamples) > MANY
    for own in fitted:
        for place, (name, fits) in enumerate(own.fits.items()):
            if together and (failures := fits.failed_resamples):
                highest = np.zeros(len(failures.reasons.words), np.int64)
                np.maximum.at(highest, failures.reasons.codes.ravel(), failures.counts.ravel())
                for reason, count in zip(failures.reasons.words, highest.tolist(), strict=True):
                    most[reason] = max(most[reason], count)
            examples, kind = kinds(*_features(fits, together))
            for number, at in enumerate(examples.tolist()):
                found, reasons = fits[at], []
                if together:
                    reasons = [
                        each for counts in found.failed_resamples.values() for each in counts
                    ]
                    found = found._replace(failed_resamples={})
                label = partial(model.label, own.block[at])
                for line, note in enumerate([*reasons, *_notes(found, label, resamples[name])]):
                    datasets = own.datasets[kind == number]
                    about[note].append(_Mention((int(datasets[0]), place, line), datasets, name))
    for note, mentions in sorted(about.items(), key=lambda item: min(m.first for m in item[1])):
        if note in most:
            note = f"Up to {most[note]:,} resamples failed and were left out: {note}."
        positions = np.unique(np.concatenate([mention.datasets for mention in mentions]))
        sites = [name for at in positions.tolist() if (name := names[at])]
        estimators = list(
            dict.fromkeys(m.estimator for m in sorted(mentions, key=lambda m: m.first))
        )
        which = "all estimators" if len(estimators) == len(resamples) > 2 else listing(estimators)
        yield f"{listing(sites)} ({which}): {note}" if sites else f"{which}: {note}"


def _features(fits: Fits, together: bool) -> Iterator[Any]:
    """All that a data set's notes depend on."""
    yield from (np.isnan(values).all(axis=0) for values in (fits.estimate, fits.se))
    yield from (layer.codes for layer in fits.notes)
    if failures := fits.failed_resamples:
        yield from (failures.reasons.codes, failures.counts > 0 if together else failures.counts)
    yield from (own for own in (fits.heavy_tailed, fits.places) if own is not None)


def _notes(
    found: Estimates, label: Callable[[Parameter], str | None], resamples: int
) -> Iterator[str]:
    def named(positions: Sequence[int]) -> str:
        chosen = (found.parameters[at] for at in positions)
        return listing(
            [f"{parameter.title} {label(parameter) or ''}".strip() for parameter in chosen]
        )

    yield from found.notes
    if not resamples and np.isnan(found.se).all() and not np.isnan(found.estimate).all():
        yield "There is no analytic standard error here. The bootstrap gives one."
    if found.heavy_tailed:
        yield (
            f"The bootstrap is heavy-tailed for {named(found.heavy_tailed)}. The SE rests on a few "
            "extreme resamples and will change with the seed. A profile or percentile interval is "
            "steadier, and --bootstrap 0 gives the analytic SE, if there is one."
        )
    by_reason: dict[str, dict[int, int]] = defaultdict(dict)
    for position, counts in found.failed_resamples.items():
        for reason, count in counts.items():
            by_reason[reason][position] = count
    for reason, failures in by_reason.items():
        most = f"{'Up to ' * (len(set(failures.values())) > 1)}{max(failures.values()):,}"
        yield (
            f"{most} of {resamples:,} resamples failed and were left out for "
            f"{named(list(failures))}: {reason}."
        )
