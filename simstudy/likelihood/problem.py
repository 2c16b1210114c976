"""A model for one layout of data: its cell probabilities, and what it can estimate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.estimates import Parameter
from simstudy.likelihood.derivatives import VALUE, evaluate, jacobian
from simstudy.likelihood.tape import Program, Tape, Value
from simstudy.numerics.arrays import Flags, Floats, Integers

NEGLIGIBLE = 1e-11  # of the largest eigenvalue


class Output(NamedTuple):
    parameter: Parameter
    value: Value
    link: Value
    """The value on the scale of its Wald interval: its logit or, if not a probability, its log."""
    probability: bool = True


Margins = tuple[list[tuple[str, int]], list[tuple[str, int]]]
"""What each row and each column is: some words, and the index of an occasion."""


class Structure(NamedTuple):
    rank: int
    confounded: Flags
    products: list[list[int]]
    """Sets of confounded outputs, each a group's, whose product can be estimated."""


@dataclass(frozen=True, eq=False)
class Problem:
    program: Program
    cells: Integers
    """Each cell's step, as [row, cell]. A row is a multinomial, whose last cell is never seen."""
    starts: Floats
    parameters: tuple[Parameter, ...]
    values: Integers
    links: Integers
    probability: Flags
    margins: Margins
    regular: bool = True
    """False if a simpler model lies on its boundary, so that chi-square tests do not hold."""
    _structures: dict[bytes, Structure] = field(default_factory=dict)

    @property
    def too_large(self) -> bool:
        return int(self.starts.shape[1]) > limits.UNKNOWNS

    def at(self, unknowns: Floats) -> Floats:
        """Every step's value and local derivatives."""
        local = np.zeros((len(self.program.steps), 6))
        evaluate(*self.program, unknowns, local)
        return local

    def generic_point(self) -> Floats:
        """Unknowns with no special relation among them: the start, moved by irrational amounts."""
        turns = np.arange(1, self.starts.shape[1] + 1) ** 2 * (np.sqrt(5) - 1) / 2
        return np.asarray(self.starts[0] + 0.6 * (turns % 1 - 0.5))

    def structure(self, released: Flags) -> Structure:
        """What the rows with animals in them can identify, from the rank of their Jacobian."""
        key = released.tobytes()
        if key not in self._structures:
            if len(self._structures) > 256:
                self._structures.clear()
            self._structures[key] = self._analyse(released)
        return self._structures[key]

    def _analyse(self, released: Flags) -> Structure:
        local, size = self.at(self.generic_point()), self.starts.shape[1]
        seen = np.setdiff1d(self.cells[released, :-1], [0])
        slopes = jacobian(self.program.steps, local, seen, size) / local[seen, VALUE, np.newaxis]
        eigenvalues, directions = np.linalg.eigh(slopes.T @ slopes)
        blind = directions[:, eigenvalues <= NEGLIGIBLE * eigenvalues[-1]]
        outputs = jacobian(self.program.steps, local, self.values, size)
        unseen = outputs / local[self.values, VALUE, np.newaxis] @ blind
        confounded = np.linalg.norm(unseen, axis=1) > 1e-4
        by_group = defaultdict(list)
        for at in np.flatnonzero(confounded).tolist():
            by_group[self.parameters[at].group].append(at)
        sets = [*by_group.values(), np.flatnonzero(confounded).tolist()]
        products = [
            own for own in sets if len(own) == 2 and np.linalg.norm(unseen[own].sum(axis=0)) < 1e-4
        ]
        return Structure(
            size - blind.shape[1], confounded, list(map(list, dict.fromkeys(map(tuple, products))))
        )


def make_problem(
    tape: Tape,
    rows: Sequence[Sequence[Value]],
    outputs: Sequence[Output],
    margins: Margins,
    regular: bool = True,
) -> Problem:
    """`rows` has the probability of each way to be seen; what is left is that of never being."""
    cells = [[tape.step_of(cell) for cell in (*row, 1 - sum(row))] for row in rows]
    values = [tape.step_of(output.value) for output in outputs]
    links = [tape.step_of(output.link) for output in outputs]
    return Problem(
        tape.program(),
        np.array(cells, np.int64),
        np.array(tape.starts, float).T.copy(),
        tuple(output.parameter for output in outputs),
        np.array(values, np.int64),
        np.array(links, np.int64),
        np.array([output.probability for output in outputs]),
        margins,
        regular,
    )
