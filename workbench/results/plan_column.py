"""A column of results that prints as ``<Result>``, where pandas would print their sentences.

It subclasses pandas' classes, so import this file only to make a table.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take
from pandas.api.indexers import check_array_indexer

from thetasched.results.result_data import ResultData


class _PlanType(ExtensionDtype):
    name, type = "plan", ResultData

    @classmethod
    def construct_array_type(cls) -> Any:
        return Plans


class Plans(ExtensionArray):
    def __init__(self, results: Iterable[Any]) -> None:
        self._results = np.fromiter(results, dtype=object)

    @classmethod
    def _from_sequence(cls, scalars: Iterable[Any], **_: Any) -> Plans:
        return cls(scalars)

    @classmethod
    def _concat_same_type(cls, to_concat: Iterable[Plans]) -> Plans:
        return cls(np.concatenate([one._results for one in to_concat]))

    @property
    def dtype(self) -> ExtensionDtype:
        return _PlanType()

    @property
    def nbytes(self) -> int:
        return self._results.nbytes

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, key: Any) -> Any:
        found = self._results[check_array_indexer(self, key)]
        return Plans(found) if isinstance(found, np.ndarray) else found

    def __setitem__(self, key: Any, value: Any) -> None:
        self._results[check_array_indexer(self, key)] = value

    def __eq__(self, other: object) -> Any:
        return self._results == np.asarray(other, dtype=object)

    def isna(self) -> Any:
        return pd.isna(self._results)

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> Plans:
        return Plans(take(self._results, indices, allow_fill=allow_fill, fill_value=fill_value))

    def copy(self) -> Plans:
        return Plans(self._results)

    def _formatter(self, boxed: bool = False) -> Callable[[Any], str]:
        return lambda result: "<Result>" if isinstance(result, ResultData) else str(result)
