"""All that the rest of the framework knows of data and of an estimator."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar, runtime_checkable

from simstudy.core.estimates import Estimates, Parameter
from simstudy.core.fits import Fits, Refits
from simstudy.core.surveys import Surveyed
from simstudy.core.texts import Texts
from simstudy.core.truth import Truth
from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.streams import Streams


class Block(Protocol):
    """Data sets of one layout, such as a trial's replicates, held in arrays."""

    def __len__(self) -> int: ...

    def __getitem__(self, at: int) -> Any:
        """One data set, as a plug-in gets it. Its `block()` is a block of that one alone."""

    def take(self, datasets: Integers) -> Self: ...

    @property
    def footprint(self) -> int:
        """About how many numbers the work on one data set holds, which limits a block's length."""


Data = TypeVar("Data")
Blocked = TypeVar("Blocked")


@dataclass(frozen=True)
class Estimator(Generic[Blocked]):
    name: str
    description: str
    fit_block: Callable[[Blocked], Fits]
    """No data set's result may depend on the others. `singly.one_by_one` makes this from a function
    of one data set."""
    refit: Callable[[Blocked], Refits] | None = None
    """Point estimates alone, if the bootstrap can get those faster than from `fit_block`."""
    analytic: bool = False
    """Whether `fit` keeps its analytic SEs unless a bootstrap is asked for."""
    resampled: bool = True
    """False if a bootstrap would spoil its intervals, so that it keeps its own even then."""
    check: Callable[[Blocked], None] | None = None
    """Raises an InputError, before any work, if data of this layout is beyond the estimator."""
    profile: Callable[[Blocked, Fits], Fits] | None = None
    """Puts in profile intervals, if it has a likelihood of its own, outside `likelihood/`."""
    profiled: bool = False
    """Whether it has them unasked, even if its SEs are the bootstrap's."""
    world: "Callable[[Any, Estimates], World] | None" = None
    """What to simulate from, given a data set and its estimates, if not the model's usual world."""
    doubts: Callable[[Blocked, Fits, bool], Iterable[Texts]] | None = None
    """Warnings for the data sets on which it is known to mislead; told if it was bootstrapped. They
    are for `fit`, since a study measures the fault itself."""
    extras: Callable[[Blocked, Fits], Fits] | None = None
    """What follows from its finished fits, for the table of sites alone."""
    caveat: str = ""
    """What anyone who is shown its estimates should be told."""
    label: str = ""
    """The model label whose likelihood it maximises, if it does."""
    composite: "Composite | None" = None
    """If it is made from other estimators' fits."""
    by_age: tuple[str, ...] = ()
    """Its parameters whose index is the time since marking, and not an occasion."""
    yielding: bool = False
    """Whether a user's function of the same name takes its place. Any estimator that is added to a
    released model must, since such a function may already exist."""
    version: int = 1
    """Raised whenever the numbers change, so that stored results are not mixed with new ones."""
    code: str | None = None
    """For a user's own function, a fingerprint that serves the same end."""

    def fit(self, data: Any) -> Estimates:
        """One data set is a block of one."""
        return self.fit_block(data.block())[0]


class Composite(NamedTuple):
    parts: tuple[Estimator[Any], ...]
    combine: Callable[[Any, Sequence[Fits], bool], Fits]
    """Given the block, the parts' fits to it, and whether profile intervals are asked for."""
    weighs: bool
    """Whether it chooses among its parts or averages them, by their likelihoods."""


def name_key(name: str) -> str:
    """Equal for the names that stand for one estimator."""
    return name.lower().replace("_", "-")


def requiring(
    estimator: Estimator[Blocked], obstacle: Callable[[Blocked], str | None]
) -> Estimator[Blocked]:
    """The estimator, failing with the obstacle's words on a layout that it does not apply to."""

    def fit_block(block: Blocked) -> Fits:
        found, reason = estimator.fit_block(block), obstacle(block)
        return Fits.failed(found.parameters, len(found), reason) if reason else found

    return replace(estimator, fit_block=fit_block)


@dataclass(frozen=True, slots=True)
class Draws(Generic[Blocked]):
    """A block of simulated data sets, with what only a simulation can know of each."""

    block: Blocked
    truth: Truth
    statistics: Mapping[Parameter, Floats]
    """Facts about the data sets that belong to no estimator, such as the number removed."""
    refusal: str = ""
    """Why a user's own generator gave no readable data set. There is then no block."""
    notes: tuple[str, ...] = ()
    """How such a generator's data set was understood."""
    surveyed: Surveyed | None = None

    def with_surveys(self, expected: Surveyed | None, streams: Streams) -> Self:
        """With outside estimates that are drawn about these, from what is left of the streams."""
        if expected is None:
            return self
        for parameter, value in zip(expected.parameters, expected.estimate, strict=True):
            self.truth[parameter] = value.repeat(len(streams))
        return replace(self, surveyed=expected.drawn(streams))


class World(NamedTuple):
    """A fitted model, from which to simulate data with the numbers marked that a user's data have."""

    description: str
    generate: Callable[[Streams], Draws[Any]]


class NoWorldError(Exception):
    """Why no data can be simulated from a fit."""


class Multinomials(NamedTuple):
    """What the bootstrap draws each data set's resamples from."""

    expected: Floats
    """Counts as [data set, row, cell]. Each row is a multinomial, and zeros pad the smaller."""
    cells: Integers
    """How many of those are each data set's own; 0 if it cannot be resampled."""


class ColumnUse(NamedTuple):
    file: str
    column: str
    role: str
    """Or `left out:` and the reason."""


class RowUse(NamedTuple):
    file: str
    rows: int
    use: str
    places: str = ""


@dataclass(frozen=True)
class Reading(Generic[Data]):
    """A user's file as understood: independent data sets by name, or one under the name None."""

    datasets: Mapping[str | None, Data]
    summary: str
    """Its layout, occasions, groups and totals, in a sentence or two."""
    notes: tuple[str, ...]
    """What was assumed or left out."""
    columns: tuple[ColumnUse, ...] = ()
    rows: tuple[RowUse, ...] = ()

    def beside(self, other: "Reading[Any]") -> Self:
        """With the account of another file."""
        return replace(
            self,
            summary=f"{self.summary} {other.summary}",
            notes=self.notes + other.notes,
            columns=self.columns + other.columns,
            rows=self.rows + other.rows,
        )


@runtime_checkable
class AlreadyRead(Protocol):
    """What `simstudy.read` returns."""

    def _for(self, model: Any, options: list[str]) -> Reading[Any]: ...
