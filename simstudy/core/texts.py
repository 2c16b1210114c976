"""Arrays of texts, such as statuses, held as codes because few of them differ."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simstudy.numerics.arrays import Flags


@dataclass(frozen=True, slots=True)
class Texts:
    codes: NDArray[np.integer[Any]]
    words: tuple[str, ...]

    @classmethod
    def full(cls, shape: int | tuple[int, ...], text: str) -> "Texts":
        return cls(np.zeros(shape, np.uint8), (text,))

    @classmethod
    def where(cls, chosen: Flags, text: str) -> "Texts":
        """The text where chosen, and an empty one elsewhere."""
        return cls(chosen.astype(np.uint8), ("", text))

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        words: dict[str, int] = {}
        firsts = np.fromiter(map(words.setdefault, texts, count()), np.int32)
        ranks = np.cumsum(firsts == np.arange(len(firsts)), dtype=np.int32) - 1
        return cls(ranks[firsts], tuple(words))

    @classmethod
    def concatenated(cls, parts: Sequence["Texts"]) -> "Texts":
        """Along the first axis."""
        words: dict[str, int] = {}
        codes = [
            np.array([words.setdefault(word, len(words)) for word in part.words], np.int32)[
                part.codes
            ]
            for part in parts
        ]
        return cls(np.concatenate(codes), tuple(words))

    def __getitem__(self, index: Any) -> "Texts":
        return Texts(self.codes[index], self.words)

    def equals(self, text: str) -> Flags:
        found = np.zeros(self.codes.shape, bool)
        for code, word in enumerate(self.words):
            if word == text:
                found |= self.codes == code
        return found

    def replaced(self, chosen: Any, text: str) -> "Texts":
        """With this text wherever `chosen`, which is broadcast, is true."""
        if not np.count_nonzero(chosen):
            return self
        words = self.words if text in self.words else (*self.words, text)
        return Texts(np.where(chosen, np.int32(words.index(text)), self.codes), words)

    def spelled(self) -> NDArray[np.object_]:
        return np.asarray(np.array(self.words, object)[self.codes], object)
