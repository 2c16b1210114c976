"""What a user asks of a fit."""

from dataclasses import dataclass
from typing import Any

from simstudy.core.contracts import Estimator
from simstudy.core.surveys import Surveyed
from simstudy.inference.contrasts import Quantity
from simstudy.numerics.streams import Purpose, Streams, streams

DEFAULT_RESAMPLES = DEFAULT_REPLICATES = 1000


@dataclass(frozen=True)
class Request:
    estimators: tuple[str, ...] = ()
    bootstrap: int | None = None
    """None gives the bootstrap to all but the estimators whose analytic SEs come first."""
    seed: int = 1
    means: bool = False
    quantities: tuple[Quantity, ...] = ()
    """The means, if asked for, and the contrasts."""
    c_hat: float | str | None = None
    profile: bool = False
    replicates: int = 0
    """Data sets to simulate from each fit, as a check of it."""
    surveyed: Surveyed | None = None

    @property
    def resamples(self) -> int:
        return DEFAULT_RESAMPLES if self.bootstrap is None else self.bootstrap

    @property
    def stream(self) -> Streams:
        """Of the bootstrap, and of simulated tests."""
        return streams(self.seed, "", range(1, 2), Purpose.BOOTSTRAP)

    def bootstraps(self, estimator: Estimator[Any]) -> bool:
        wanted = self.bootstrap is not None or not estimator.analytic
        return wanted and self.resamples > 0 and estimator.resampled
