"""Some of a likelihood's multinomials, which share no unknown with the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simstudy.likelihood.derivatives import VALUE, evaluate, jacobian
from simstudy.likelihood.tape import CONSTANT, UNKNOWN, Program
from simstudy.numerics.arrays import Flags, Floats, Integers

NEGLIGIBLE = 1e-11  # of the largest eigenvalue


@dataclass(frozen=True, eq=False)
class Piece:
    program: Program
    cells: Integers
    """Each cell's step, as [row, cell]. A row is a multinomial, whose last cell is never seen."""
    starts: Floats
    """Where the searches begin, as [search, unknown]."""
    values: Integers
    links: Integers
    """The steps of its outputs, and of those on the scale of their Wald intervals."""
    rows: Integers
    outputs: Integers
    """Which of the whole problem's rows and outputs it has."""

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return int(self.starts.shape[1])

    @property
    def work(self) -> float:
        """Roughly in proportion to the time of one search."""
        return len(self.program.steps) * self.size + self.size**3 / 20

    @cached_property
    def families(self) -> list[Integers]:
        """Its outputs, in the smallest sets that share no unknown."""
        owners = _owners(self.program.steps)[self.values]
        return [self.outputs[owners == owner] for owner in np.unique(owners)]

    def own(self, counts: Floats) -> Floats:
        """Its rows, of counts whose last axes are [row, cell]."""
        whole = len(self.rows) == counts.shape[-2]
        return np.ascontiguousarray(counts if whole else counts[..., self.rows, :])

    def at(self, unknowns: Floats) -> Floats:
        """Every step's value and local derivatives."""
        local = np.zeros((len(self.program.steps), 6))
        evaluate(*self.program, unknowns, local)
        return local

    def generic_point(self) -> Floats:
        """Unknowns with no special relation among them: the start, moved by irrational amounts."""
        turns = np.arange(1, self.size + 1) ** 2 * (np.sqrt(5) - 1) / 2
        return np.asarray(self.starts[0] + 0.6 * (turns % 1 - 0.5))

    def unseen(self, released: Flags) -> Floats:
        """How each output's log moves in each direction that leaves the cells of the rows with
        animals in them unchanged, as [output, direction]."""
        local = self.at(self.generic_point())
        seen = np.setdiff1d(self.cells[released[self.rows], :-1], [0])
        slopes = jacobian(self.program.steps, local, seen, self.size) / local[seen, VALUE, None]
        eigenvalues, directions = np.linalg.eigh(slopes.T @ slopes)
        blind = directions[:, eigenvalues <= NEGLIGIBLE * eigenvalues[-1]]
        outputs = jacobian(self.program.steps, local, self.values, self.size)
        return np.asarray(outputs / local[self.values, VALUE, np.newaxis] @ blind)


def split(whole: Piece) -> Iterator[Piece]:
    """The smallest pieces that share no unknown. What has no unknown in it goes with the first."""
    owner = _owners(whole.program.steps)
    first = owner[owner >= 0].min()
    of_rows, of_outputs = (
        np.where(own < 0, first, own) for own in (owner[whole.cells[:, -1]], owner[whole.values])
    )
    members = defaultdict(list)
    for step, piece in enumerate(owner.tolist()):
        members[piece].append(step)
    numbers = members.pop(-1)
    for piece, own in members.items():
        rows, outputs = np.flatnonzero(of_rows == piece), np.flatnonzero(of_outputs == piece)
        kept = np.union1d(own, numbers)
        steps = whole.program.steps[kept]
        is_unknown = steps[:, 0] == UNKNOWN
        starts = np.ascontiguousarray(whole.starts[:, steps[is_unknown, 1]])
        steps[:, 1:] = np.searchsorted(kept, steps[:, 1:])
        steps[is_unknown, 1] = range(starts.shape[1])
        yield Piece(
            Program(steps, whole.program.constants[kept]),
            np.searchsorted(kept, whole.cells[rows]),
            starts,
            np.searchsorted(kept, whole.values[outputs]),
            np.searchsorted(kept, whole.links[outputs]),
            rows,
            outputs,
        )


def _owners(steps: Integers) -> Integers:
    """For each step, one of the unknowns that it is connected with; -1 for a plain number."""
    leaders: dict[int, int] = {-1: -1}

    def leader(unknown: int) -> int:
        while leaders[unknown] != unknown:
            leaders[unknown] = leaders[leaders[unknown]]
            unknown = leaders[unknown]
        return unknown

    owners: list[int] = []
    for operation, left, right in steps.tolist():
        if operation == CONSTANT:
            owners.append(-1)
        elif operation == UNKNOWN:
            owners.append(leaders.setdefault(left, left))
        else:
            low, high = sorted((leader(owners[left]), leader(owners[right])))
            if low >= 0:
                leaders[high] = low
            owners.append(high)
    return np.array([leader(owner) for owner in owners])
