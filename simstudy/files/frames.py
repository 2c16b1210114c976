"""A DataFrame, or anything that makes one, as cells."""

from typing import Any

from simstudy.core import limits
from simstudy.core.errors import InputError
from simstudy.files.grid import Grid
from simstudy.files.numbers import cell_text


def frame_grid(content: Any, name: str) -> Grid:
    import pandas as pd

    try:
        frame: Any = pd.DataFrame(content)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: is not a table ({error}). Pass a path or a DataFrame.") from None
    if frame.size > limits.DATA_CELLS:
        raise InputError(f"{name}: is over the limit of {limits.DATA_CELLS:,} cells. Split it.")
    index = frame.index if isinstance(content, pd.DataFrame) else None
    if any(each is not None and each not in frame.columns for each in frame.index.names):
        frame = frame.reset_index()
    header = [
        " ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns
    ]
    columns = [
        list(map(cell_text, column.astype(object).where(column.notna(), None).tolist()))
        for _, column in frame.items()
    ]
    rows = [header, *map(list, zip(*columns, strict=True))]
    return Grid(name, rows, range(len(rows)), "a table", "row", index=index)
