"""MATLAB files up to version 7."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from netgen.errors import InputError
from netgen.read_options import Options
from netgen.readers.formats.libraries import library
from netgen.readers.table import Fields, Table, from_arrays


def matlab(content: bytes, options: Options) -> list[Table]:
    """Return a table for each struct of vectors, and for each matrix, at any depth."""
    with library("MATLAB"):
        from scipy.io import loadmat

        stream: Any = io.BytesIO(content)  # SciPy's stubs allow only a path
        variables = loadmat(stream, simplify_cells=True)
        found = list(_tables_in(variables, ""))
    if not found:
        raise InputError(
            "holds no vectors of numbers; MATLAB's table and timetable objects are not read, "
            "so save a struct of vectors, or use writetable"
        )
    return found


def _tables_in(value: Any, path: str) -> Iterator[Table]:
    """Yield the tables in a variable, whose name in MATLAB's syntax is `path`."""
    if isinstance(value, dict):
        fields = {name: each for name, each in value.items() if not name.startswith("__")}
        vectors = {name: each for name, each in fields.items() if _is_vector(each)}
        yield from _tables_of_vectors(vectors, path)
        for name, each in fields.items():
            if name not in vectors:
                yield from _tables_in(each, f"{path}.{name}".lstrip("."))
    elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        if value.ndim == 2 and min(value.shape) > 1:
            columns = value.T if len(value) >= value.shape[1] else value
            table = from_arrays("MATLAB", {str(n): each for n, each in enumerate(columns)}, path)
            yield replace(table, headings=[""] * len(columns))
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for number, each in enumerate(value, start=1):
            yield from _tables_in(each, f"{path}({number})")
    elif hasattr(
        value, "_fieldnames"
    ):  # a struct that SciPy left inside one of MATLAB's cell arrays
        yield from _tables_in({name: getattr(value, name) for name in value._fieldnames}, path)


def _tables_of_vectors(vectors: dict[str, Fields], path: str) -> Iterator[Table]:
    """Yield a table for each length that several of a struct's vectors have."""
    for length in dict.fromkeys(map(len, vectors.values())):
        arrays: dict[str, Fields] = {}
        for name, vector in vectors.items():
            if len(vector) == length and np.iscomplexobj(vector):
                arrays |= {f"Re({name})": vector.real, f"Im({name})": vector.imag}
            elif len(vector) == length:
                arrays[name] = vector
        if len(arrays) > 1:
            yield from_arrays("MATLAB", arrays, path)


def _is_vector(value: object) -> bool:
    if not isinstance(value, np.ndarray) or value.ndim != 1 or len(value) < 2:
        return False
    return value.dtype.kind in "biufcU" or isinstance(value[0], str)
