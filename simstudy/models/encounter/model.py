"""The live recapture model, as the framework sees it."""

from functools import partial

from simstudy.core.model import Advice, Estimating, Files, Model, Resampling, Simulating
from simstudy.inference.composites import composed
from simstudy.models.common import occasions
from simstudy.models.encounter import (
    assumptions,
    data,
    first_look,
    generator,
    reader,
    resampling,
    scenario,
    starters,
)
from simstudy.models.encounter.estimators import ESTIMATORS
from simstudy.models.encounter.estimators.labelled import LIVE_FORMS, labelled, world_of
from simstudy.models.encounter.planning import make_planning
from simstudy.models.encounter.reader.mark import to_inp

RECAPTURE = Model(
    name="recapture",
    description="Marked animals caught again alive",
    occasion="year",
    source="Lebreton et al. 1992",
    simulating=Simulating(scenario.RecaptureScenario, starters.RECAPTURE, generator.generate),
    estimating=Estimating(
        ESTIMATORS,
        occasions.label,
        occasions.period,
        from_label=labelled,
        composed=composed,
        example_label="Phi(t)p(.)",
    ),
    resampling=Resampling(
        resampling.multinomials, resampling.rebuild, partial(world_of, "Phi(g*t)p(g*t)", LIVE_FORMS)
    ),
    files=Files(
        partial(reader.read, with_dead=False),
        data.tabulate,
        to_inp,
        csv_flags=data.csv_flags,
        calendar=occasions.calendar,
    ),
    advice=Advice(
        first_look.recapture_estimators,
        means=("mean(Phi)", "geomean(Phi)"),
        data_tests=assumptions.assumption_tests,
        remarks=first_look.remarks,
        counts=data.counts,
    ),
    planning=make_planning("Phi", "Phi({survival})p(.)", "Phi(y)p(.)"),
)
