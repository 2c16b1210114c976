"""The commented configs that `simstudy new` prints."""

_START = """\
replicates: 1000               # data sets in each trial
bootstrap: 0                   # resamples of each data set; 0 uses analytic standard errors
seed: 1
estimators: {estimators}

scenario:                      # what all trials share
  years: 7                     # capture occasions
  banded: 200                  # newly marked each time; any per-year value is a number or a list
  survival: 0.7                # each bird's own effect; or {{groups: [...]}}, {{beta: [...]}}
  time_effect: 1               # by year: survival = the bird's effect * time_effect
  fidelity: 0.9                # the chance that a survivor stays in the study area
  emigration: permanent        # or random: drawn afresh for each occasion
  capture: 0.4                 # of a marked bird in the area
  loss: 0                      # the chance that a recaptured bird is not released again
{more}
trials:                        # each overrides the scenario; may be left out
  alike: {{}}
  two-groups: {{survival: {{groups: [0.6, 0.8]}}}}

# More keys of a scenario:
#   young: {{banded: 100, survival: 0.4, fidelity: 0.6}}    # birds marked in their first year
#   subadult: {{banded: 50, survival: 0.6}}                 # rates at age 1, and birds marked then
#   groups: {{male: {{}}, female: {{capture: 0.3}}}}            # each overrides the scenario
#   population: 500, with recruits: 150                   # in place of banded; gives a true N
#   year_sd: {{survival: 0.25, capture: 0.2}}               # years differ at random, on the logit scale
#   covariates: {{flood: [0, 1, 1, 0, 0, 0, 0]}}
#   slopes: {{survival: {{flood: -0.5}}, capture: {{T: 0.1}}}}  # on the logit scale; T is a trend
#   band_loss: 0.02                                       # before each later occasion
#   marking_effect: 0.9                                   # multiplies survival in the year of marking
#   together: 2                                           # birds in sets of this size share one fate
#   transients: 0.2                                       # the share that pass through, never to return
#   trap_response: -0.5                                   # added to logit capture if caught last time
#   capture: {{groups: [0.2, 0.6]}}                         # birds differ; or {{beta: [2, 3]}}
"""
RECAPTURE = """\
# A live recapture study. Save this as study.yaml, edit it, then: simstudy run study.yaml
model: recapture
""" + _START.format(estimators='[cjs, "Phi(.)p(.)", "Phi(t)p(.)"]', more="")
JOINT = """\
# A study of recaptures and recoveries. Save this as study.yaml, then: simstudy run study.yaml
model: joint
""" + _START.format(
    estimators='["S(.)p(.)r(.)F(.)", "S(.)r(.)", "Phi(.)p(.)"]    # both kinds of data; dead; live',
    more="""\
  recovery: 0.1                # f: that a live bird is reported dead in the year. Or reporting: r
  recovery_years: 7            # years - 1 stops at the last occasion; more runs on after it
  recovered: anywhere          # or study-area, for Burnham's equation (11)
""",
)
