"""The table of removal estimators."""

from simstudy.models.removal.estimators import (
    carle_strub,
    coverage,
    fsa,
    generalized,
    homogeneous,
    jackknife,
    regression,
    schnute,
)

FIRST_LOOK = (
    *homogeneous.CONDITIONAL,
    homogeneous.UNCONDITIONAL_MLE,
    carle_strub.CARLE_STRUB,
    regression.LESLIE,
    regression.DELURY,
    regression.RICKER,
    coverage.COVERAGE,
    coverage.COVERAGE_CV,
    coverage.MQLE_CV,
    jackknife.JACKKNIFE,
    generalized.GENERALIZED_REMOVAL,
)
ESTIMATORS = (*FIRST_LOOK, schnute.SCHNUTE, *fsa.ALIASES)
