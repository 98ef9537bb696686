"""Read files as `Trace`, `Spectrum` and `Curve`, in SI units, with charging current positive.

`formats` turns any file into a `Table`, and `quantities` interprets and checks that table. Neither
imports the other. docs/reading.md has the rules.

A column's *role* is the quantity that it holds, such as "voltage". A *field* is one entry of a
table.
"""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec, Protocol, cast

from netgen.errors import ArgumentError, InputError
from netgen.measurements import Trace
from netgen.notebook import is_frame
from netgen.read_options import OPTIONS, Form, Options, choices, python_type
from netgen.read_options.advice import advice
from netgen.readers.account import Account
from netgen.readers.campaign import read_campaign
from netgen.readers.formats import Source, named
from netgen.readers.options import GivenOptions, checked_keywords, unused_option_notices
from netgen.readers.reading import Reading
from netgen.readers.single import read_file

__all__ = [
    "Account",
    "Reading",
    "Source",
    "named",
    "only_trace",
    "read",
    "read_files",
    "read_trace",
]

_Keywords = ParamSpec("_Keywords")


class _Reader(Protocol[_Keywords]):
    def __call__(
        self, path: Source, *_: _Keywords.args, **options: _Keywords.kwargs
    ) -> Reading: ...


def _with_keywords_of(
    options: Callable[_Keywords, Options],
) -> Callable[[Callable[..., Reading]], _Reader[_Keywords]]:
    """Return a decorator that shows each option in a function's signature and docstring.

    The options take the place of `**options`, for `help`, for `inspect` and for a type checker.
    """

    def decorate(function: Any) -> _Reader[_Keywords]:
        signature = inspect.signature(function)
        parameters = [signature.parameters["path"]]
        descriptions = []
        for name in inspect.signature(options).parameters:
            annotation = python_type(name) | None
            keyword_only = inspect.Parameter.KEYWORD_ONLY
            parameters.append(
                inspect.Parameter(name, keyword_only, default=None, annotation=annotation)
            )
            description = f"{name}: {OPTIONS[name].help}"
            if OPTIONS[name].form is Form.CHOICE:
                description += " It is " + " or ".join(f'"{word}"' for word in choices(name)) + "."
            descriptions.append(description)

        @wraps(function)
        def with_options(*positional: Any, **keywords: Any) -> Any:
            try:
                signature.bind(*positional, **keywords)
            except TypeError as error:
                raise ArgumentError(f"{function.__name__}(): {error}") from None
            return function(*positional, **keywords)

        vars(with_options)["__signature__"] = signature.replace(parameters=parameters)
        listed = textwrap.indent("\n".join(descriptions), "    ").lstrip()
        with_options.__doc__ = (inspect.getdoc(function) or "").replace("**options", listed)
        return cast(_Reader[_Keywords], with_options)

    return decorate


@_with_keywords_of(Options)
def read(path: Source, **options: Any) -> Reading:
    """Return the traces, spectra and curves of a table, with an account of how it was understood.

    The options say what the table does not, and override a campaign's keys of the same names. A
    number may be a text with its unit, as in "-500mA". Where a table is ambiguous, the error names
    the option that settles it.

    Args:
        path: A measurement file, a TOML campaign file or a DataFrame.
        **options

    Returns:
        A sequence of the measurements, with the attributes `traces`, `spectra`, `curves`,
        `accounts` and `notices`.
    """
    (reading,) = read_files([path], **options)
    return reading


def read_files(sources: Sequence[Source], **options: Any) -> list[Reading]:
    """Return a reading of each source, with the options of `read`.

    Files of the same name get their folder in their labels. An option is reported as having no
    effect only if none of the sources used it.
    """
    if not sources:
        return []
    given = checked_keywords(options, origin=named(sources[0]))
    accounts_by_source = [_read_source(source, given) for source in sources]

    file_names = [named(source).name for source in sources]
    for source, accounts in zip(sources, accounts_by_source, strict=True):
        path = named(source)
        if file_names.count(path.name) > 1 and not is_frame(source):
            for account in accounts:
                account.add_folder_to_labels(str(path.parent))

    all_accounts = [account for accounts in accounts_by_source for account in accounts]
    unused = list(unused_option_notices(given, all_accounts))
    for account in all_accounts:
        account.unused_option_notices += unused
    return [Reading(accounts) for accounts in accounts_by_source]


def _read_source(source: Source, given: GivenOptions) -> list[Account]:
    path = named(source)
    if path.suffix.lower() == ".toml":
        return read_campaign(path, given)
    return read_file(source, given)


def read_trace(path: Source, **options: Any) -> Trace:
    """Return the one trace or load profile of a file, read with the options of `read`."""
    return only_trace(read(path, **options))


def only_trace(reading: Reading) -> Trace:
    """Return the trace of a reading that should have just one."""
    reading.refuse_curves()
    path, traces = reading.accounts[0].path, reading.traces
    if not traces:
        raise InputError(f"{path}: holds impedance spectra, but a current over time is needed")
    if len(traces) > 1:
        labels = ", ".join(trace.label for trace in traces)
        raise InputError(
            f"{path}: holds {len(traces)} traces; choose one with {advice(select=...)}: "
            f"{labels:.1500}"
        )
    return traces[0]
