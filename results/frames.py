"""Tables as pandas data frames."""

from typing import Any

import numpy as np

from skerry.inputs.errors import InputError
from skerry.inputs.keys import match_name
from skerry.results.export import TABLES, pieces, titles
from skerry.results.reader import Result


def data_frame(result: Result, table: str) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise InputError("to_pandas needs pandas; install it, or Skerry's extra [pandas]") from None
    table = match_name(table, TABLES)
    names, frames = titles(result, table), []
    for configuration, columns in pieces(result, table):
        filled = (np.nan if column is None else column for column in columns)
        frames.append(pd.DataFrame(configuration.labels | dict(zip(names, filled, strict=True))))
    if not frames:
        return pd.DataFrame(columns=[*result.configurations[0].labels, *names])
    return pd.concat(frames, ignore_index=True)
