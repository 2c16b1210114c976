"""A model for one layout of data: its cell probabilities, and what it can estimate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simstudy.core import limits
from simstudy.core.errors import InputError, quoted
from simstudy.core.estimates import Parameter
from simstudy.likelihood import newton
from simstudy.likelihood.coefficients import Design
from simstudy.likelihood.derivatives import VALUE
from simstudy.likelihood.labels import Label
from simstudy.likelihood.piece import Piece, split
from simstudy.likelihood.starts import starts_of
from simstudy.likelihood.tape import Tape, Value
from simstudy.numerics.arrays import Flags, Floats

# A problem of up to this many unknowns is searched whole. That costs little, and keeps the values
# that stored studies have for confounded parameters, which depend on the path of the search.
# One with several maxima is not, since each group may need another start.
SEARCHED_WHOLE = 300
NO_INFORMATION = 30.0  # a standard error on the link scale
UNSEEN = 1e-4  # an output that moves this much with no change in the cells is confounded


class Output(NamedTuple):
    parameter: Parameter
    value: Value
    link: Value
    """The value on the scale of its Wald interval: its logit or, if not a probability, its log."""
    probability: bool = True
    trusted: float = NO_INFORMATION
    """The SE of the link up to which Wald intervals hold."""


Margins = tuple[list[tuple[str, int]], list[tuple[str, int]]]
"""What each row and each column is: some words, and the index of an occasion."""


class Structure(NamedTuple):
    rank: int
    confounded: Flags
    products: list[list[int]]
    """Sets of confounded outputs, each a group's, whose product can be estimated."""


class Maxima(NamedTuple):
    """Where the search ended for each of several data sets."""

    unknowns: list[Floats]
    """For each piece, as [data set, unknown]."""
    values: Floats
    """Of the outputs, as [output, data set]."""
    heights: Floats
    converged: Flags


@dataclass(frozen=True, eq=False)
class Problem:
    pieces: tuple[Piece, ...]
    possible: Flags
    """Whether each [row, cell] can hold an animal."""
    parameters: tuple[Parameter, ...]
    probability: Flags
    trusted: Floats
    margins: Margins
    regular: bool = True
    """False if a simpler model lies on its boundary, so that chi-square tests do not hold."""
    label: Label | None = None
    designs: tuple[Design, ...] = ()
    _structures: dict[bytes, Structure] = field(default_factory=dict)

    def require_within_limit(self, name: str) -> None:
        size = max(piece.size for piece in self.pieces)
        if size > limits.UNKNOWNS:
            raise InputError(
                f"{quoted(name)} has {size:,} parameters that must be fitted together, which is over "
                f"the limit of {limits.UNKNOWNS:,}. Take fewer groups or occasions, or a model in "
                "which groups share no parameter."
            )

    def maximise(self, counts: Floats, searches: int | None = None) -> Maxima:
        """For counts as [data set, row, cell], from all starts or from the first few."""
        unknowns, values = [], np.empty((len(self.parameters), len(counts)))
        heights, converged = np.zeros(len(counts)), np.ones(len(counts), bool)
        for piece in self.pieces:
            best, values[piece.outputs], height, settled = newton.maximise_each(
                *piece.program,
                piece.cells,
                piece.own(counts),
                piece.starts[:searches],
                piece.values,
            )
            unknowns.append(best)
            heights += height
            converged &= settled
        return Maxima(unknowns, values, heights, converged)

    def refitted_chances(self, counts: Floats) -> tuple[Floats, Flags]:
        """Of each [data set, row, cell] after one search, and whether that converged."""
        chances, converged = np.empty(counts.shape), np.ones(len(counts), bool)
        for piece in self.pieces:
            _, values, _, settled = newton.maximise_each(
                *piece.program,
                piece.cells,
                piece.own(counts),
                piece.starts[:1],
                piece.cells.ravel(),
            )
            chances[:, piece.rows] = values.T.reshape(len(counts), *piece.cells.shape)
            converged &= settled
        return chances, converged

    def chances(self, unknowns: Sequence[Floats]) -> Floats:
        """Of each [row, cell], given each piece's unknowns."""
        chances = np.empty(self.possible.shape)
        for piece, own in zip(self.pieces, unknowns, strict=True):
            chances[piece.rows] = piece.at(own)[piece.cells, VALUE]
        return chances

    def structure(self, released: Flags) -> Structure:
        """What the rows with animals in them can identify, from the rank of their Jacobian."""
        key = released.tobytes()
        if (found := self._structures.get(key)) is None:
            if len(self._structures) > 1024:
                self._structures.clear()
            self._structures[key] = found = self._analyse(released)
        return found

    def _analyse(self, released: Flags) -> Structure:
        rank, moves = 0, {}
        for number, piece in enumerate(self.pieces):
            unseen = piece.unseen(released)
            rank += piece.size - unseen.shape[1]
            for at in np.flatnonzero(np.linalg.norm(unseen, axis=1) > UNSEEN):
                moves[int(piece.outputs[at])] = number, unseen[at]
        by_group = defaultdict(list)
        for output in sorted(moves):
            by_group[self.parameters[output].group].append(output)
        products = []
        for pair in (*by_group.values(), sorted(moves)):
            if len(pair) == 2 and pair not in products:
                (one_piece, one), (other_piece, other) = (moves[output] for output in pair)
                if one_piece == other_piece and np.linalg.norm(one + other) < UNSEEN:
                    products.append(pair)
        return Structure(rank, np.isin(range(len(self.parameters)), list(moves)), products)


def make_problem(
    tape: Tape,
    rows: Sequence[Sequence[Value]],
    outputs: Sequence[Output],
    margins: Margins,
    regular: bool = True,
    label: Label | None = None,
    designs: tuple[Design, ...] = (),
) -> Problem:
    """`rows` has the probability of each way to be seen; what is left is that of never being."""
    cells = np.array(
        [[tape.step_of(cell) for cell in (*row, 1 - sum(row))] for row in rows], np.int64
    )
    values = np.array([tape.step_of(output.value) for output in outputs], np.int64)
    links = np.array([tape.step_of(output.link) for output in outputs], np.int64)
    starts = starts_of(tape)
    whole = Piece(
        tape.program(), cells, starts, values, links, np.arange(len(cells)), np.arange(len(outputs))
    )
    return Problem(
        tuple(split(whole)) if whole.size > SEARCHED_WHOLE or any(tape.reaches) else (whole,),
        cells > 0,
        tuple(output.parameter for output in outputs),
        np.array([output.probability for output in outputs], bool),
        np.array([output.trusted for output in outputs]),
        margins,
        regular,
        label,
        designs,
    )
