"""The table of band recovery estimators."""

from simstudy.models.recovery.estimators import (
    burnham_rexstad,
    chu_lin,
    frailty,
    labelled,
    lee_huang_ou,
    seber,
)
from simstudy.models.recovery.estimators.by_group import by_group, for_adults
from simstudy.models.recovery.estimators.intervals import annual_only, per_unit_time

ESTIMATORS = (
    by_group(per_unit_time(seber.SEBER)),
    by_group(per_unit_time(seber.BROWNIE)),
    annual_only(by_group(lee_huang_ou.LEE_HUANG_OU)),
    annual_only(by_group(chu_lin.CHU_LIN)),
    annual_only(for_adults(burnham_rexstad.BURNHAM_REXSTAD)),
    annual_only(by_group(frailty.FRAILTY)),
    *labelled.NAMED,
)
