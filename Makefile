.DEFAULT_GOAL := help
VENV ?= .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
EXE := .exe
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := $(VENV)/$(SCRIPTS)
LOWEST := .venv-lowest
UV := $(BIN)/python -m uv
READY := $(VENV)/.ready
DEV_READY := $(VENV)/.dev-ready
PYTEST := pytest --quiet --numprocesses auto --maxprocesses 4
RUN := $(BIN)/simstudy run

.PHONY: help test test-slow test-pages test-lowest wheels uv lint format bench reproduce clean
.PHONY: table2 table3 table4 table5 table6 table5-a05 table6-a05 table8 table9 table10
.PHONY: chao chao-table3 chao-table5-effort-a chao-table5-effort-b
.PHONY: chu-table2b chu-table3 section8-4 section8-6 chu-lin-coverage combining design frailty calibration
.PHONY: design-precision own-estimator own-generator covariates departures mark-power

help: ## List these targets. Pass options to a study with ARGS="--replicates 100 --out DIR".
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / {printf "  %-22s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

$(BIN)/python$(EXE):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"simstudy needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(READY): pyproject.toml | $(BIN)/python$(EXE)
	@echo "Installing simstudy and its libraries into $(VENV); this happens once." >&2
	@$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(DEV_READY): pyproject.toml | $(BIN)/python$(EXE)
	@echo "Installing simstudy and its test tools into $(VENV); this happens once." >&2
	@$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(READY)

table2: ## Lee, Huang and Ou: the grid of 52 models.
table3: ## Lee, Huang and Ou: two fixed groups of birds, beside the printed table.
table4: ## Lee, Huang and Ou: survival from beta laws.
table5: ## Lee, Huang and Ou: recovery falls with survival.
table6: ## Lee, Huang and Ou: recovery rises with survival.
table5-a05: ## Table 5 with a = 0.5, which the paper did not print.
table6-a05: ## Table 6 with a = 0.5, likewise.
table8: ## Lee, Huang and Ou: the mallard data.
table9: ## Lee, Huang and Ou: the approximation, for two groups.
table10: ## Lee, Huang and Ou: the approximation, for beta laws.
table2 table3 table4 table5 table6 table5-a05 table6-a05 table8 table9 table10: $(READY)
	@$(RUN) lee2004/$@ $(ARGS)

chao: ## Chao and Chang: Table 5, the 16 removal trials.
chao: $(READY)
	@$(RUN) chao1999/table5 $(ARGS)

chao-table3: ## Chao and Chang: the darter and lobster data.
chao-table5-effort-a: ## Table 5 with effort of type A, which the paper did not print.
chao-table5-effort-b: ## Table 5 with effort of type B, likewise.
chao-table3 chao-table5-effort-a chao-table5-effort-b: $(READY)
	@$(RUN) chao1999/$(@:chao-%=%) $(ARGS)

chu-table2b: ## Chu and Lin: the Illinois mallards.
chu-table3: ## Chu and Lin: the market stalls.
chu-table2b chu-table3: $(READY)
	@$(RUN) chu2005/$(@:chu-%=%) $(ARGS)

section8-4: ## Brownie et al.: the sampling correlation of mean survival and mean recovery.
section8-6: ## Brownie et al.: the estimates that section 8.6 compares.
section8-4 section8-6: $(READY)
	@$(RUN) brownie1985/$@ $(ARGS)

mark-power: $(READY) ## The MARK book: the power to detect a difference in survival.
	@$(RUN) markbook/power $(ARGS)

reproduce: $(READY) ## Run every published study, and write results/published/scoreboard.md.
	@$(BIN)/simstudy reproduce $(ARGS)

chu-lin-coverage: $(READY) ## Experiment: how far Chu and Lin's published variance under-covers.
	@$(RUN) experiments/$@/study.yaml --bootstrap 0 --out results/experiments/$@/published
	@$(RUN) experiments/$@/study.yaml --out results/experiments/$@/bootstrap

combining: $(READY) ## Experiment: when it pays to combine recaptures and recoveries.
	@$(BIN)/python experiments/$@/figure.py

frailty: $(READY) ## Experiment: our own estimator against its rivals. Some minutes.
	@$(BIN)/python experiments/$@/compare.py

covariates: $(READY) ## Experiment: how tests of a covariate err where years differ at random.
	@$(RUN) experiments/$@/study.yaml --out results/experiments/$@

departures: $(READY) ## Experiment: which broken assumption hurts which estimator, and what detects it.
	@$(BIN)/python experiments/$@/measure.py

calibration: $(READY) ## Coverage of every interval and size of every test. An hour; it resumes.
	@$(BIN)/python experiments/$@/scoreboard.py $(ARGS)

own-estimator: ## The example of a plug-in.
own-generator: ## The example of a generator as a plug-in.
own-estimator own-generator: $(READY)
	@$(RUN) experiments/$@/study.yaml --plugin experiments/$@/plugin.py --out results/experiments/$@

design: $(READY) ## The three worked designs in experiments/designs.
	@for file in experiments/designs/*.yaml; do \
		$(BIN)/simstudy design $$file --out results/experiments/$$(basename $$file .yaml) || exit; echo; \
	done

design-precision: $(READY) ## Experiment: how far a design's answer is from the truth, over 20 seeds.
	@$(BIN)/python experiments/designs/precision.py

test: $(DEV_READY) ## Run the tests, in about two minutes once the code is compiled.
	$(BIN)/$(PYTEST) $(ARGS)

test-slow: $(DEV_READY) ## Run the long simulations, the manual's examples, and the tests of crashes and clusters.
	$(BIN)/$(PYTEST) -m slow $(ARGS)

test-pages: $(DEV_READY) ## Test the pages in Chromium and the LaTeX in pdflatex; what is missing is skipped.
	@$(BIN)/python -m pip install --quiet --editable '.[browser]'
	@{ command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null \
		|| $(BIN)/playwright install chromium || true
	$(BIN)/$(PYTEST) -m pages -rs $(ARGS)

test-lowest: uv ## Run the tests with the lowest version of each library that pyproject.toml allows.
	$(UV) venv --quiet --clear --python $(BIN)/python$(EXE) $(LOWEST)
	$(UV) pip compile --quiet pyproject.toml --extra cluster --resolution lowest-direct \
		--python $(LOWEST) --output-file $(LOWEST)/lowest.txt
	$(UV) pip install --quiet --python $(LOWEST) --constraints $(LOWEST)/lowest.txt --editable '.[dev]'
	$(LOWEST)/$(SCRIPTS)/$(PYTEST) $(ARGS)

wheels: uv ## Check that every library has a wheel for Windows, both kinds of Mac, and Linux.
	@$(BIN)/python .ci/wheels.py

uv: | $(BIN)/python$(EXE)
	@$(BIN)/python -m pip install --quiet uv

lint: $(DEV_READY) ## Check style, types and import rules.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(DEV_READY) ## Reformat the code.
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

bench: $(DEV_READY) ## Measure speed and memory against plain NumPy and SciPy.
	@$(BIN)/python -m benchmarks $(ARGS)

clean: ## Delete the stored runs of the shipped studies, so that they are computed again.
	rm -rf $(patsubst configs/%,results/%,$(wildcard configs/*/)) results/experiments results/calibration
