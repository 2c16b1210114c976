"""How often each of a study's tests rejects."""

import math
from typing import Any

import numpy as np

from simstudy.study.manifest import ResolvedConfig
from simstudy.study.store import TEST, Store

REJECTION = "rejection"
NO_P = "no p: a fit failed, or these data leave nothing to test"


def rejections(store: Store, config: ResolvedConfig, trial: str, name: str) -> tuple[Any, Any]:
    """Its row of the summary, and any row of the diagnostics. A data set with no p is left out."""
    used = rejected = first_failed = 0
    for table in store.read(trial, TEST + name, config.replicates):
        replicate, p = (table[column].to_numpy() for column in ("replicate", "p"))
        wanted = replicate <= config.replicates
        failed = replicate[wanted & np.isnan(p)]
        used += int(wanted.sum()) - len(failed)
        rejected += int((p[wanted] <= config.alpha).sum())
        first_failed = first_failed or (int(failed[0]) if len(failed) else 0)
    share = rejected / used if used else math.nan
    error = math.sqrt(share * (1 - share) / (used - 1)) if used > 1 else math.nan
    keys, lost = (trial, config.tests[name].estimator, name, None), config.replicates - used
    diagnostics = [(*keys, "untested", NO_P, lost, first_failed)] if lost else []
    return (*keys, REJECTION, share, error, used, lost), diagnostics
