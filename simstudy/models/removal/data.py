"""Series of catches, simulated or read: one alone, and a block of them."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simstudy.core.contracts import Multinomials
from simstudy.core.estimates import Parameter
from simstudy.core.fits import Fits
from simstudy.numerics.arrays import Floats, Integers, Stack
from simstudy.numerics.compile import kernel

if TYPE_CHECKING:
    import pandas as pd

LARGEST_RESAMPLED = 2e9
ROUNDING = 1e-12


@dataclass(frozen=True, slots=True)
class Removals:
    catch: Floats
    """What each pass removed, as a count or a weight; NaN if the record is missing."""
    effort: Floats
    unit: float | None = 1.0
    """How much catch is one animal; None for weights whose unit is unknown."""
    identity: tuple[tuple[str, str], ...] = ()
    """Each column that names the site, with its cell."""
    area: float | None = None

    @property
    def removed(self) -> float:
        return float(self.catch.sum())

    def block(self) -> "RemovalBlock":
        return RemovalBlock.of([self])


@dataclass(frozen=True, slots=True)
class RemovalBlock:
    """Series of one length and unit, as [data set, pass]. Effort is equal within all or within none."""

    catch: Floats
    animals: Floats
    """The catches as numbers of animals, if the unit is known."""
    effort: Floats
    unit: float | None = 1.0
    solved: dict[Hashable, Any] = field(default_factory=dict, compare=False)
    """Work that several estimators share."""

    @classmethod
    def of(cls, datasets: Sequence[Removals]) -> "RemovalBlock":
        catch, unit = np.array([data.catch for data in datasets], float), datasets[0].unit
        return cls(
            catch, catch / (unit or 1.0), np.array([data.effort for data in datasets], float), unit
        )

    def __len__(self) -> int:
        return len(self.catch)

    def __getitem__(self, at: int) -> Removals:
        return Removals(self.catch[at], self.effort[at], self.unit)

    @property
    def passes(self) -> int:
        return int(self.catch.shape[1])

    @property
    def removed(self) -> Floats:
        return np.asarray(self.catch.sum(axis=1))

    @property
    def equal_effort(self) -> bool:
        return _equal(self.effort[0])

    @property
    def footprint(self) -> int:
        return 16 * (self.passes + 1)

    def filled(self) -> "RemovalBlock":
        """With 0 for each missing catch."""
        return RemovalBlock(
            np.nan_to_num(self.catch), np.nan_to_num(self.animals), self.effort, self.unit
        )

    def take(self, datasets: Integers) -> "RemovalBlock":
        return RemovalBlock(
            self.catch[datasets], self.animals[datasets], self.effort[datasets], self.unit
        )


def _equal(effort: Floats) -> bool:
    values = effort.tolist()
    return all(abs(own - values[0]) <= ROUNDING * values[0] for own in values)


def blocks(datasets: Sequence[Removals]) -> Iterator[tuple[Integers, RemovalBlock]]:
    layouts = defaultdict(list)
    for at, data in enumerate(datasets):
        layouts[len(data.catch), data.unit, _equal(data.effort)].append(at)
    for positions in layouts.values():
        yield np.array(positions), RemovalBlock.of([datasets[at] for at in positions])


def multinomials(block: RemovalBlock, fits: Fits) -> Multinomials:
    """The catches and the animals estimated to be left; Chao and Chang, section 2.1."""
    size, unit = np.full(len(block), np.nan), block.unit or np.nan
    for at, parameter in reversed(list(enumerate(fits.parameters))):
        if parameter.name == "N":
            size = np.where(fits.present[at], fits.estimate[at], size)
    expected = np.column_stack([block.catch, np.maximum(size - block.removed, 0)]) / unit
    possible = (size / unit < LARGEST_RESAMPLED) & ~np.isnan(block.removed)
    return Multinomials(expected[:, np.newaxis], np.where(possible, block.passes + 1, 0))


def rebuild(block: RemovalBlock, counts: Stack) -> RemovalBlock:
    animals, effort = np.empty((2, counts.shape[-1], block.passes))
    _unpack(counts[0], block.effort, animals, effort)
    catch = animals if block.unit == 1 else animals * (block.unit or 1.0)
    return RemovalBlock(catch, animals, effort, block.unit)


@kernel
def _unpack(counts: Stack, originals: Floats, animals: Floats, effort: Floats) -> None:
    """Fill in each sample's catches, and its original's effort."""
    each = len(animals) // len(originals)
    for original in range(len(originals)):
        for sample in range(original * each, (original + 1) * each):
            for k in range(animals.shape[1]):
                animals[sample, k], effort[sample, k] = counts[k, sample], originals[original, k]


def label(data: Removals, parameter: Parameter) -> str | None:
    return None if parameter.index is None else str(parameter.index)


def tabulate(data: Removals) -> "pd.DataFrame":
    import pandas as pd

    whole = (data.catch % 1 == 0).all()
    columns = {"catch": data.catch.astype(int if whole else float), "effort": data.effort}
    return pd.DataFrame(columns if data.area is None else columns | {"area": data.area})


def tabulate_sites(sites: Mapping[str | None, Removals]) -> "pd.DataFrame":
    """A site with no pass keeps one row, with no catch."""
    import pandas as pd

    own = [
        data if len(data.catch) else Removals(np.full(1, np.nan), np.ones(1))
        for data in sites.values()
    ]
    catch = np.concatenate([data.catch for data in own])
    table = tabulate(Removals(catch, np.concatenate([data.effort for data in own])))
    keys = {
        "site": np.repeat(np.array(list(sites), object), [len(data.catch) for data in own]),
        "pass": np.concatenate([np.arange(1, len(data.catch) + 1) for data in own]),
    }
    if (areas := [data.area for data in sites.values()])[0] is not None:
        table["area"] = np.repeat(np.array(areas), [len(data.catch) for data in own])
    return pd.concat([pd.DataFrame(keys), table], axis=1)


def csv_flags(data: Removals) -> list[str]:
    flags = [] if data.unit in (None, 1) else ["--unit", f"{data.unit:.10g}"]
    return flags if data.area is None else [*flags, "--area", "area"]
