"""The removal model, as the framework sees it."""

from functools import partial

from simstudy.core.model import Advice, Estimating, Files, Model, Resampling, Simulating
from simstudy.models.removal import data, generator, intervals, planning, reader, scenario, sites
from simstudy.models.removal.estimators import ESTIMATORS, FIRST_LOOK
from simstudy.models.removal.estimators.world import world
from simstudy.models.removal.links import MULTIPLICATIVE
from simstudy.models.removal.reader.mark import to_inp

REMOVAL = Model(
    name="removal",
    description="A closed population fished down, pass by pass",
    occasion="pass",
    source="Chao and Chang 1999",
    simulating=Simulating(scenario.RemovalScenario, scenario.STARTER, generator.generate),
    estimating=Estimating(ESTIMATORS, data.label, finish=intervals.finish, revision=1),
    resampling=Resampling(data.multinomials, data.rebuild, partial(world, MULTIPLICATIVE)),
    files=Files(
        reader.read, data.tabulate, to_inp, data.blocks, data.tabulate_sites, data.csv_flags
    ),
    advice=Advice(
        lambda data: tuple(estimator.name for estimator in FIRST_LOOK),
        sites=sites.SITES,
        meanings=sites.MEANINGS,
    ),
    planning=planning.PLANNING,
)
