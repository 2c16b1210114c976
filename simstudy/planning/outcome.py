"""How a plan did in its simulated studies."""

import math
from dataclasses import dataclass, replace

import numpy as np

from simstudy.core.planning import Plan
from simstudy.numerics.arrays import Floats
from simstudy.planning.brief import Brief
from simstudy.planning.control import Key, controlled_mean
from simstudy.planning.formula import critical_z, shortfall

FIELDS = ("estimate", "z", "lower", "upper", "truth", "failed", "control")
FEWEST_FAILURES = 2e-4  # the least share that can be asked for


@dataclass(frozen=True)
class Outcome:
    """Of the estimate that does worst by the target's metric."""

    plan: Plan
    key: Key
    value: float
    mcse: float
    truth: float
    bias: float
    coverage: float
    failed: float
    """The share of data sets with no estimate, or with a flagged one that lacks an SE or an upper limit."""
    replicates: int
    shortfall: float
    shortfall_error: float
    between_years: float
    """The part of a CV or an RMSE that is due to the truth's differing from its long-run mean."""
    shrinking: float
    """The share of its square that more animals shrink."""
    tolerated: float
    """The share of failures allowed."""
    width: float
    """The mean of the finite intervals'."""
    rivals: tuple[tuple[str, float], ...] = ()
    """The other classes that the target is of, each with its own worst value."""

    @property
    def reliable(self) -> bool:
        return self.failed <= self.tolerated

    @property
    def meets(self) -> bool:
        return self.reliable and self.shortfall <= 0


def outcome_of(brief: Brief, plan: Plan, keys: list[Key], values: Floats) -> Outcome:
    """`values` are the FIELDS, as [field, estimate, replicate]."""
    failed = float(values[FIELDS.index("failed")].mean(axis=1).max())
    with np.errstate(all="ignore"):
        each = [_of_one(brief, plan, key, values[:, at], failed) for at, key in enumerate(keys)]
    worst = max(each, key=lambda outcome: outcome.shortfall)
    rivals = {own.key[2]: own.value for own in sorted(each, key=lambda outcome: outcome.shortfall)}
    others = tuple((name, own) for name, own in rivals.items() if name and name != worst.key[2])
    return replace(worst, rivals=others)


def _of_one(brief: Brief, plan: Plan, key: Key, values: Floats, failed: float) -> Outcome:
    estimate, z, lower, upper, truths, _, control = values
    target, used = brief.target, ~np.isnan(estimate)
    truth = _mean(truths[used])
    wanted = np.full(len(truths), truth) if target.long_run and _varies(brief) else truths
    errors = estimate - (truth if target.long_run else truths)
    bias, between, lasting = _mean(errors[used]), 0.0, 0.0
    widths = (upper - lower)[np.isfinite(upper - lower)]
    if target.metric == "power":
        critical, signs = critical_z(brief)
        rejected = np.any([sign * z > critical for sign in signs], axis=0)
        value, error = controlled_mean(rejected.astype(float), control)
        value = min(max(value, 0.0), 1.0)
    elif target.metric == "ci_width":
        value = _mean(widths)
        error = math.sqrt(_mean(np.square(widths - value)) / max(len(widths) - 1, 1))
    else:
        unit = np.float64(abs(truth) if target.metric == "cv" else 1.0)
        ignored = _ignored_bias(brief, bias, unit) if target.metric == "cv" else 0.0
        squares = np.square((errors - ignored) / unit)
        value, error = _root_mean(np.where(used, squares, 0), used.mean(), control)
        if target.long_run and _varies(brief):
            between = math.sqrt(_mean(np.square(truths[used] - truth))) / unit
        lasting = (between**2 + ((bias - ignored) / unit) ** 2) / np.float64(value**2)
    gap_error = abs(shortfall(brief, value - error) - shortfall(brief, value + error)) / 2
    bounded = used & (lower <= upper)
    return Outcome(
        plan,
        key,
        value,
        error,
        truth,
        bias,
        _mean(((lower <= wanted) & (wanted <= upper))[bounded].astype(float)),
        failed,
        len(estimate),
        shortfall(brief, value),
        gap_error if math.isfinite(gap_error) else 0.0,
        float(between),
        float(1 - lasting) if lasting < 1 else 0.0,
        max(brief.config.failures, FEWEST_FAILURES),
        _mean(widths),
    )


def _ignored_bias(brief: Brief, bias: float, unit: float) -> float:
    """What a CV leaves out: all of it, or as much as is usual."""
    if brief.usual_bias is None:
        return bias
    return sorted([0.0, bias, brief.usual_bias * unit])[1]


def _varies(brief: Brief) -> bool:
    return bool(brief.settings.get("year_sd"))


def _root_mean(squares: Floats, share: float, control: Floats) -> tuple[float, float]:
    """Over the share of data sets that have one, with its Monte Carlo SE."""
    if not share or not np.isfinite(squares).all():
        return math.nan, math.nan
    mean, error = controlled_mean(squares / share, control)
    if not mean > 2 * error:  # a few wild estimates have upset the control
        mean, error = controlled_mean(squares / share, np.zeros(1))
    return math.sqrt(mean), error / (2 * math.sqrt(mean)) if mean else 0.0


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
