"""Removals as Program MARK's closed-capture histories, of which only the first captures count."""

import numpy as np

from simstudy.core.errors import InputError, listing
from simstudy.core.schema import positive
from simstudy.files.histories import Histories
from simstudy.files.inp import inp_text
from simstudy.models.removal.data import Removals


def first_captures(histories: Histories, efforts: list[str]) -> dict[str | None, Removals]:
    catches = np.zeros((len(histories.groups), histories.length))
    for (history, group, _), animals in histories.counts.items():
        catches[group, history.find("1")] += animals
    if any(history.count("1") > 1 for history in histories.places):
        histories.notes.append("Only first captures were used, as if marking removed the animal.")
    try:
        effort = np.array(list(map(positive, efforts or ["1"] * histories.length)))
        if len(effort) != histories.length:
            raise ValueError(f"it needs {histories.length} values.")
    except ValueError as error:
        raise InputError(f"{histories.name}: the comment 'effort = ...': {error}") from None
    made = np.zeros(catches.shape, bool)
    for (history, group, _), animals in histories.counts.items():
        made[group] |= np.array([animals > 0 and letter != "." for letter in history])
    made[~made.any(axis=1)] = made.any(axis=0) if made.any() else True
    for own, passes in zip(histories.groups, made, strict=True):
        if not passes.all():
            skipped = listing([str(at + 1) for at in np.flatnonzero(~passes)])
            histories.ledger.note_about(
                own.name or "", f"Passes with dots were taken as not made: {skipped}."
            )
    return {
        group.name: Removals(catch[passes], effort[passes])
        for group, catch, passes in zip(histories.groups, catches, made, strict=True)
    }


def to_inp(data: Removals) -> str:
    """MARK's form has no place for effort, so that goes in a comment."""
    passes = len(data.catch)
    if (data.catch % 1 != 0).any():
        raise InputError("--out: MARK's form needs whole counts. Write a .csv instead.")
    comments = [
        f"Closed captures (removal: fix c at 0), encounter occasions={passes}, groups=1",
        f"effort = {' '.join(map(repr, data.effort.tolist()))}",
    ]
    histories = ("0" * at + "1" + "0" * (passes - at - 1) for at in range(passes))
    return inp_text(comments, zip(histories, ([int(caught)] for caught in data.catch), strict=True))
