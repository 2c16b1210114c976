"""A table's rows as plain values."""

import math
from typing import Any

import pandas as pd


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        return None if pd.isna(value) or value in (math.inf, -math.inf) else value

    return [{key: plain(value) for key, value in row.items()} for row in table.to_dict("records")]
