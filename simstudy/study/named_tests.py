"""The tests that a config asks for: by name, or by an inequality among its derived quantities."""

from collections.abc import Sequence

from simstudy.core.contracts import name_key
from simstudy.core.errors import quoted, suggestion
from simstudy.core.schema import BadKey
from simstudy.inference.hypotheses import Hypothesis, of_inequalities, offered
from simstudy.inference.method import Method
from simstudy.study.trials import Trial


def with_inequalities(
    named: Sequence[Hypothesis], trial: Trial, methods: Sequence[Method], seed: int
) -> tuple[Hypothesis, ...]:
    chosen = {each.name: each for each in named}
    if any(quantity.side for method in methods for quantity in method.quantities):
        draws = trial.example(seed)
        for method in methods:
            for each in of_inequalities(
                method, draws.block, method.given(draws).fit_block(draws.block)
            ):
                chosen.setdefault(each.name, each)
    return tuple(chosen.values())


def named_tests(
    names: Sequence[str], trials: Sequence[Trial], methods: Sequence[Method], seed: int
) -> tuple[Hypothesis, ...]:
    """Each must be one that some trial offers: two models may be nested in one and alike in another."""

    def key(name: str) -> str:
        compact = "".join(name.split())
        return compact if "(" in name else name_key(compact)  # in a label, t and T differ

    known: dict[str, Hypothesis] = {}
    for trial in trials:
        if known.keys() >= set(map(key, names)):
            break
        draws = trial.example(seed)
        fits = [method.given(draws).fit_block(draws.block) for method in methods]
        found = offered(methods, draws.block, fits)
        known = {key(each.name): each for each in found} | known
    for position, name in enumerate(names):
        if key(name) not in known:
            raise BadKey(
                ("tests", position),
                f"{quoted(name)} is not a test of these estimators. Each that it names must be in "
                "estimators, the simpler model first, and a contrast in derived. "
                + (suggestion(name, [each.name for each in known.values()]) if known else ""),
            )
    return tuple(known[name] for name in dict.fromkeys(map(key, names)))
