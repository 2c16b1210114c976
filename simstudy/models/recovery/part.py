"""One group of a scenario, in the form that the generator takes."""

from typing import NamedTuple

import numpy as np

from simstudy.core.groups import Group
from simstudy.models.common.departures import (
    RECOVERY,
    SURVIVAL,
    Departures,
)
from simstudy.models.common.effects import Effects
from simstudy.models.common.hunting import Harvest
from simstudy.models.common.marking import (
    ROUNDING,
)
from simstudy.models.common.year_effects import with_odds
from simstudy.numerics.arrays import Flags, Floats, Integers


class Part(NamedTuple):
    group: Group
    law: Effects
    banded: Integers
    by_year: Floats
    early: Floats
    """What takes the place of survival and recovery, as [years since banding, rate, year], or NaN."""
    slope: float
    departures: Departures
    harvest: Harvest | None

    def capped_share(self, sds: float = 0.0) -> float:
        """The share of birds whose survival plus recovery exceeds 1 in some year, if all years are
        this many SDs above their mean."""
        time_effect, recovery, length = self.by_year[:, :-1, np.newaxis]
        odds = self.departures.odds(sds)[:, :-1, np.newaxis]

        def total(survival: Floats, rate: Floats, effects: Floats) -> Floats:
            survival = with_odds(survival, odds[SURVIVAL]) ** length
            return np.asarray(
                survival + (1 + self.slope * effects) * with_odds(rate, odds[RECOVERY])
            )

        def capped(effects: Floats) -> Flags:
            survival = effects * time_effect
            sums = [total(survival, recovery, effects)[len(self.early) :]]
            for age, (own, rate) in enumerate(self.early[:, :, :-1, np.newaxis]):
                own, rate = (
                    np.where(np.isnan(own), survival, own),
                    np.where(np.isnan(rate), recovery, rate),
                )
                sums.append(total(own, rate, effects)[age : age + len(self.banded)])
            return np.asarray((np.vstack(sums) > 1 + ROUNDING).any(axis=0))

        return self.law.share_where(capped)
