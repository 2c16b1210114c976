"""The band recovery model, as the framework sees it."""

from functools import partial

from simstudy.core.contracts import Reading
from simstudy.core.model import Advice, Estimating, Files, Model, Resampling, Simulating
from simstudy.core.source import Source
from simstudy.inference.composites import composed
from simstudy.models.common import occasions
from simstudy.models.recovery import data, first_look, generator, planning, scenario, truth
from simstudy.models.recovery.estimators import ESTIMATORS
from simstudy.models.recovery.estimators.labelled import M1, labelled
from simstudy.models.recovery.world import world_of


def _read(source: Source) -> Reading[data.Recoveries]:
    """The readers are many, and load only here, since most studies read no file."""
    from simstudy.models.recovery.reader import read

    return read(source)


def _to_inp(recoveries: data.Recoveries) -> str:
    from simstudy.models.recovery.reader.mark import to_inp

    return to_inp(recoveries)


RECOVERY = Model(
    name="recovery",
    description="Birds banded each year and later reported dead",
    occasion="year",
    source="Brownie et al. 1985",
    simulating=Simulating(
        scenario.RecoveryScenario, scenario.STARTER, generator.generate, formulas=truth.FORMULAS
    ),
    estimating=Estimating(
        ESTIMATORS,
        occasions.label,
        occasions.period,
        from_label=labelled,
        composed=composed,
        example_label="S(t)f(.)",
    ),
    resampling=Resampling(data.multinomials, data.rebuild, partial(world_of, M1)),
    files=Files(
        _read,
        data.tabulate,
        _to_inp,
        csv_flags=occasions.interval_flags,
        calendar=occasions.calendar,
    ),
    advice=Advice(
        first_look.standard_estimators,
        means=("mean(S)", "geomean(S)"),
        remarks=first_look.remarks,
        hunted=True,
        counts=data.counts,
    ),
    planning=planning.PLANNING,
)
