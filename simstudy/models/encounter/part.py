"""One group of a scenario, in the form that the generator takes."""

from typing import NamedTuple

import numpy as np

from simstudy.core.groups import Group
from simstudy.models.common.departures import (
    Departures,
)
from simstudy.models.common.effects import Effects
from simstudy.models.common.hunting import Harvest
from simstudy.models.common.marking import (
    ROUNDING,
)
from simstudy.models.common.year_effects import with_odds
from simstudy.numerics.arrays import Flags, Floats, Integers

TIME_EFFECT, RECOVERY, FIDELITY, LENGTH, CAPTURE, LOSS = range(6)
AS_F, AS_R, IN_AREA = range(3)
ALIKE = Effects(groups=(1.0,))


class Part(NamedTuple):
    group: Group
    law: Effects
    entering: Integers
    unmarked: bool
    """Whether animals enter unmarked, to be marked when first caught."""
    by_period: Floats
    early: Floats
    """What takes the place of the first three rows, by periods since marking, or NaN."""
    form: int
    departures: Departures
    catchability: Effects
    """Each bird's own, which multiplies the row of captures."""
    transients: float
    trap_response: float
    harvest: Harvest | None

    @property
    def unlike(self) -> bool:
        """Whether birds differ in how easily they are caught again."""
        return bool(self.transients) or self.catchability != ALIKE

    def capped_share(self, recovery_years: int, sds: float = 0.0) -> float:
        """The share of birds whose survival plus recovery exceeds 1 in some year, if all years are
        this many SDs above their mean."""
        rates, early, odds = (
            own[..., :recovery_years, np.newaxis]
            for own in (self.by_period, self.early, self.departures.odds(sds))
        )

        def capped(effects: Floats) -> Flags:
            adult = [effects * rates[TIME_EFFECT], rates[RECOVERY], rates[FIDELITY]]
            sums = []
            for young in (np.full_like(early[0], np.nan), *early):
                own = map(np.where, np.isnan(young), adult, young)
                survival, recovery, fidelity = map(with_odds, own, odds)
                survival = survival ** rates[LENGTH]
                sums.append(
                    survival + recovery * (survival * fidelity if self.form == IN_AREA else 1)
                )
            return np.asarray((np.vstack(sums) > 1 + ROUNDING).any(axis=0))

        return self.law.share_where(capped) if recovery_years and self.form != AS_R else 0.0
