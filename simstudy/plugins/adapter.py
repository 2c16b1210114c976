"""A plain function as an Estimator."""

import copy
import traceback
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from simstudy.core.contracts import Estimator
from simstudy.core.errors import InputError, quoted
from simstudy.core.estimates import NORMAL_QUANTILE, OK, WHOLE_FIT, Estimates, Parameter, failed
from simstudy.core.schema import whole
from simstudy.core.singly import one_by_one
from simstudy.numerics.arrays import Floats
from simstudy.plugins.code import Portable, fingerprint, is_users

PARTS = ("_se", "_lower", "_upper")
LONGEST_MESSAGE = 200
EXAMPLE = 'Return a dict such as {"S": [0.5, 0.6], "S_se": [0.1, 0.1]} or {"N": 120}.'


def as_estimator(
    name: str, function: Callable[[Any], Any], fresh: bool, traced: bool
) -> Estimator[Any]:
    """`fresh` says that the function's file has just been read, so that no call has changed it.

    If `traced`, a fit that raises has a note of the line.
    """
    code, modules = fingerprint(function, containers=fresh)
    fit = partial(_fit, name, Portable(function, modules), traced)
    return Estimator(name, "", one_by_one(fit), code=code)


def _fit(name: str, function: Portable, traced: bool, data: Any) -> Estimates:
    """An exception is a failed fit. Lack of memory is not: it says nothing about the data set."""
    try:
        with np.errstate(all="ignore"):
            returned = function.call(copy.deepcopy(data))  # other estimators get the same data
    except MemoryError:
        raise
    except SystemExit:
        raise InputError(f"{name}: asked Python to exit. Raise an exception instead.") from None
    except Exception as error:
        reason = in_a_line(f"{type(error).__name__}: {error}")
        return failed((WHOLE_FIT,), reason)._replace(notes=where_raised(error) if traced else ())
    if hasattr(returned, "to_dict"):
        returned = returned.to_dict()
    if returned is None:
        returned = {}
    if not isinstance(returned, Mapping) or not all(isinstance(k, str) and k for k in returned):
        raise InputError(f"{name}: returned a {type(returned).__name__} with no names. {EXAMPLE}")
    return _estimates(name, returned)


def in_a_line(message: str) -> str:
    text = " ".join(message.split()).removesuffix(":")
    return "".join(letter if letter.isprintable() else "?" for letter in text)[:LONGEST_MESSAGE]


def where_raised(error: BaseException) -> tuple[str, ...]:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if is_users(f.filename)]
    return tuple(f"Raised in {f.filename}, line {f.lineno}: {f.line}" for f in frames[-1:])


def _estimates(name: str, returned: Mapping[str, Any]) -> Estimates:
    parts = {key + part for key in returned for part in PARTS}
    parameters, columns = [], []
    for key in (key for key in returned if key not in parts):
        if isinstance(returned[key], Mapping) and 0 in returned[key]:
            raise InputError(f"{name}: {quoted(key)} has the key 0. Number the occasions from 1.")
        try:
            value, *rest = (_numbers(returned.get(key + part)) for part in ("", *PARTS))
            rest = [np.broadcast_to(part, value.shape) for part in rest]
            parameters += [Parameter(key, index) for index in _indices(returned[key], value)]
            columns.append(np.array([value, *rest], float).reshape(4, len(np.atleast_1d(value))))
        except (TypeError, ValueError):
            raise InputError(
                f"{name}: {quoted(key)} must be a number or a list of numbers, and its SE and limits "
                f"must match it. {EXAMPLE}"
            ) from None
    if not parameters:
        return failed((WHOLE_FIT,), "returned no estimate")
    table = np.hstack(columns)
    table[:, ~np.isfinite(table[0])] = np.nan
    table[np.isinf(table)] = np.nan
    estimate, se, lower, upper = table
    lower = np.where(np.isnan(lower), estimate - NORMAL_QUANTILE * se, lower)
    upper = np.where(np.isnan(upper), estimate + NORMAL_QUANTILE * se, upper)
    status = tuple("not a finite number" if np.isnan(value) else OK for value in estimate)
    return Estimates(tuple(parameters), estimate, se, lower, upper, status)


def by_index(given: Any) -> dict[int | None, float]:
    """A number, a list or a dict of them, as an estimator may return it."""
    values = _numbers(given)
    return dict(zip(_indices(given, values), values.ravel().tolist(), strict=True))


def _numbers(given: Any) -> Floats:
    return np.asarray(list(given.values()) if isinstance(given, Mapping) else given, float)


def _indices(given: Any, value: Floats) -> Sequence[int | None]:
    if isinstance(given, Mapping):
        return [whole(1, 10**6)(index) for index in given]
    return range(1, len(value) + 1) if value.ndim else [None]
