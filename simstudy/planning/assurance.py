"""What a pilot's sampling error means for a plan."""

from dataclasses import replace

import numpy as np

from simstudy.core.errors import InputError
from simstudy.core.planning import Pilot, Plan
from simstudy.core.schema import BadKey
from simstudy.numerics.arrays import Floats
from simstudy.planning.brief import Brief
from simstudy.planning.formula import formula_shortfall
from simstudy.planning.loading import default_estimator, target_quantity

DRAWS = 256
PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)


def is_used(brief: Brief, key: tuple[str, ...]) -> bool:
    """Whether a pilot's estimate is left to stand by the scenario."""
    return key[0] not in brief.config.scenario


def shortfall_changes(brief: Brief, plan: Plan, shrinking: float = 1.0) -> Floats | None:
    """By how much the shortfall would differ, under rates that the pilot finds about as likely.

    The formula gives each change: the estimator's own or else the model's usual one's. It applies to the
    share of the variance that `shrinking` gives. Rates that make no possible study are left out.
    """
    pilot = brief.pilot
    if pilot is None or not any(is_used(brief, key) for key in pilot.keys):
        return None
    if not np.isfinite(centre := formula_shortfall(brief, plan)):
        try:
            brief = _usual(brief, plan)
        except (BadKey, InputError):
            return None
        centre = formula_shortfall(brief, plan)
    changes = []
    for values in _draws(pilot).tolist() if np.isfinite(centre) else ():
        drawn = pilot.settings(values)
        own = {key[0]: drawn[key[0]] for key in pilot.keys if is_used(brief, key)}
        changes.append(
            formula_shortfall(replace(brief, settings=brief.settings | own), plan) - centre
        )
    finite = np.array(changes)[np.isfinite(changes)]
    return np.log1p(shrinking * np.expm1(2 * finite)) / 2 if len(finite) > DRAWS / 2 else None


def _usual(brief: Brief, plan: Plan) -> Brief:
    """With the estimator, and any effect's contrast, that the model has for years that are alike."""
    settings = {key: own for key, own in brief.settings.items() if key != "year_sd"}
    name, quantity = default_estimator(brief.planning, settings, brief.effect), brief.quantity
    if brief.effect:
        quantity = target_quantity(brief.target, brief.planning, name)
    return replace(brief, quantity=quantity).with_estimator(brief.model.estimator(name), plan)


def _draws(pilot: Pilot) -> Floats:
    """Normal on the logit scale, or the log for a number of animals, and spread evenly by Halton's
    points. An estimate with no SE stays as it is."""
    from scipy.special import expit, logit, ndtri

    found, rates = pilot.found, np.array([own.name != "N" for own in pilot.found.parameters])
    se = np.nan_to_num(found.se)
    covariance = np.nan_to_num(found.covariance()) if found.covariance else np.diag(se**2)
    slopes = np.where(se > 0, found.estimate * np.where(rates, 1 - found.estimate, 1), np.inf)
    variances, axes = np.linalg.eigh(covariance / np.outer(slopes, slopes))
    normals = ndtri(np.array([_halton(base) for base in PRIMES[: len(se)]]))[::-1]
    moves = (axes * np.sqrt(np.maximum(variances, 0)) @ normals).T
    with np.errstate(all="ignore"):
        moved = expit(logit(found.estimate) + moves), found.estimate * np.exp(moves)
    return np.asarray(np.where(rates, *moved))


def _halton(base: int) -> Floats:
    """The midpoints of equal shares, in the order of that sequence."""
    digits = np.arange(DRAWS)[:, np.newaxis] // base ** np.arange(8) % base
    places = digits @ (1.0 / base ** np.arange(1, 9))
    return np.asarray((places.argsort().argsort() + 0.5) / DRAWS)
