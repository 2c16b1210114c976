"""A simple design, given by flags or keywords in place of a file."""

from collections.abc import Mapping
from typing import Any

from simstudy.core.errors import InputError, quoted, suggestion
from simstudy.core.schema import listed
from simstudy.planning.config import EFFECTS

SCENARIO = ("years", "banded", "survival", "recovery", "capture", "year_sd")
TARGET = ("cv", "power", "of", "group", "alpha", "detect", "from_year", *EFFECTS)
OTHERS = ("pilot", "estimator", "assurance", "budget", "replicates", "seed")
OF_PILOT = ("where", "only")
COSTS = {"bird_cost": "bird", "year_cost": "year"}
KEYWORDS = (*SCENARIO, *TARGET, *OTHERS, *COSTS, "model", "two_sided", "reporting", *OF_PILOT)
EXAMPLE = "For example: simstudy design --years 5 --survival 0.6 --recovery 0.07 --cv 0.05"


def flag(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def config_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """Whichever of the birds and the years is not given is searched for."""
    for name in given.keys() - set(KEYWORDS):
        raise InputError(f"{quoted(name)} is no keyword of design. " + suggestion(name, KEYWORDS))
    _require_enough(given)

    def part(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: given[name] for name in names if name in given}

    live, dead = "capture" in given, "recovery" in given
    model = given.get("model") or (
        "joint" if live and dead else "recapture" if live else "recovery"
    )
    scenario, target = part(SCENARIO), part(TARGET)
    if given.get("two_sided"):
        target["sides"] = 2
    if "reporting" in given:
        rate = given["reporting"]
        parts = rate.split(",") if isinstance(rate, str) else listed(rate)
        if len(parts) > 2:
            raise InputError("--reporting: needs RATE or RATE,SE, as in 0.5,0.03.")
        scenario["harvest"] = dict(zip(("reporting", "reporting_se"), parts, strict=False))
        target["parameter"] = "h"
    config = {"model": model, "scenario": scenario, "target": target, **part(OTHERS)}
    if reading := part(OF_PILOT):
        config["pilot"] = {"file": given["pilot"], **reading}
    if costs := {key: given[name] for name, key in COSTS.items() if name in given}:
        config["cost"] = costs
    vary = [name for name in ("banded", "years") if name not in given]
    return config if vary == ["banded"] else config | {"vary": vary or "none"}


def _require_enough(given: Mapping[str, Any]) -> None:
    wanted = [] if "pilot" in given else [("survival",), ("recovery", "capture")]
    if not given.keys() >= {"years", "banded"}:
        wanted.append(("cv", "power", "budget"))
    if not (given.keys() & COSTS or "banded" in given):
        wanted.insert(0, ("years",))
    if missing := [flag(names[0]) for names in wanted if given.keys().isdisjoint(names)]:
        raise InputError(f"Give a design file, or add {', '.join(missing)}. {EXAMPLE}")
    for name in given.keys() & OF_PILOT if "pilot" not in given else ():
        raise InputError(f"{flag(name)}: chooses among a pilot's data. Add --pilot.")
    if "change" in given and "from_year" not in given:
        raise InputError("--change: needs the year in which it starts. Add --from-year.")
    if "budget" in given and not given.keys() & COSTS:
        raise InputError("--budget: needs --bird-cost, --year-cost or both. Add them.")
    if "power" in given and given.keys().isdisjoint([*EFFECTS, "detect", "from_year", "of"]):
        raise InputError(
            "--power: needs what is to be detected. Add --change with --from-year, or --trend, --slope "
            "or --difference."
        )
