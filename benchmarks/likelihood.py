"""Maximum likelihood against SciPy's `minimize` on a NumPy likelihood with numerical gradients."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import optimize, special

from benchmarks.harness import Finding, Yardsticks, best, seconds
from simstudy.models import find_model
from simstudy.models.recovery.data import Recoveries
from simstudy.numerics.streams import Purpose, streams


def simulated(model: str, **settings: object) -> Recoveries:
    found = find_model(model)
    own, source = found.simulating, streams(1, "bench", range(1, 2), Purpose.GENERATE)
    return own.generate(own.scenario(**settings), source).block[0]


def scipy_fit(data: Recoveries, survivals: int) -> float:
    """The maximum of the log-likelihood with this many survival rates, and recovery by year."""
    years = len(data.years)
    later, never = np.triu(np.ones((years, years))), data.banded - data.recovered.sum(axis=1)

    def objective(x: np.ndarray) -> float:
        reach = np.cumsum(np.append(0, np.resize(special.log_expit(x[:survivals]), years - 1)))
        logs = reach + special.log_expit(x[survivals:]) - reach[:, np.newaxis]
        rest = 1 - (np.exp(logs * later) * later).sum(axis=1)
        return -(data.recovered * logs).sum() - never @ np.log(np.maximum(rest, 1e-300))

    return -optimize.minimize(
        objective, np.append(np.full(survivals, 0.2), np.full(years, -2.8))
    ).fun


def each(work: Callable[[], object], times: int) -> float:
    return best(lambda: seconds(lambda: [work() for _ in range(times)]), rounds=3) / times


def measure(yardsticks: Yardsticks) -> Iterator[Finding]:
    cases = [("m2", 6, 2000, 1, 200, 50), ("m1", 42, 1000, 41, 5, 20)]
    for name, years, banded, survivals, times, target in cases:
        data = simulated("recovery", years=years, banded=banded, survival=0.62, recovery=0.07)
        fit = partial(find_model("recovery").estimator(name).fit, data)
        if fit().solution.log_likelihood < scipy_fit(data, survivals) - 1e-3:
            raise RuntimeError(f"{name} fell short of SciPy's maximum")
        ours, theirs = each(fit, times), each(partial(scipy_fit, data, survivals), times // 20 + 1)
        detail = f"{ours * 1e3:.3g} ms; SciPy {theirs * 1e3:.0f} ms"
        yield Finding(
            f"{name.upper()} fit, {years} years",
            detail,
            theirs / ours,
            "times faster",
            at_least=target,
        )
    joint = find_model("joint").estimator("S(t)p(t)r(t)F(t)")
    data = simulated(
        "joint", years=8, banded=1000, survival=0.7, fidelity=0.9, capture=0.4, recovery=0.1
    )
    joint.fit(data)
    few, many = (
        each(partial(joint.fit, replace(data, counts=data.counts * n)), 50) for n in (1, 1000)
    )
    detail = f"{few * 1e3:.2g} ms, then {many * 1e3:.2g} ms"
    yield Finding(
        "Joint fit, 1,000 times the birds", detail, many / few, "times as long", at_most=3
    )
