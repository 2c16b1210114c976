"""How many estimates failed and why, in a sentence."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from simstudy.core.errors import FailedEstimatesError, counted


class Outcome(NamedTuple):
    causes: Mapping[str, int]
    """The number of failed estimates, by reason."""
    total: bool
    """Whether no estimate succeeded."""

    @property
    def sentence(self) -> str:
        reasons = sorted(self.causes, key=self.causes.__getitem__, reverse=True)
        more = f"; and {counted(len(reasons) - 3, 'other reason')}" if len(reasons) > 3 else ""
        which = "Every estimate" if self.total else counted(sum(self.causes.values()), "estimate")
        return f"{which} failed: {'; '.join(reasons[:3])}{more}."

    @property
    def lead(self) -> list[str]:
        """What must be said before anything else."""
        return [self.sentence] if self.total else []

    def enforce(self, result: Any) -> None:
        if self.causes:
            raise FailedEstimatesError(self.sentence, result)
