"""The errors that netgen reports to its user as a message, without a traceback."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class NetgenError(Exception):
    """Something that the user can put right. The message says where and why."""


class InputError(NetgenError, ValueError):
    """A file, name or value cannot be used."""


class SolverError(NetgenError):
    """The reference solver cannot follow the load that it was given."""


class EngineError(NetgenError):
    """A circuit simulator is missing, or a run in it failed."""


def unknown(
    what: str, word: str, choices: Iterable[str], meant: Mapping[str, str] | None = None
) -> str:
    """Say that `word` is not one of `choices`, and suggest the nearest. `meant` has other words
    for some of them, in lower case."""
    by_lower = {choice.lower(): choice for choice in choices}
    known = {**by_lower, **(meant or {})}
    nearest = get_close_matches(word[:100].lower(), known, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {what} {word[:100]!r}; did you mean {known[nearest[0]]!r}?"
    return f"unknown {what} {word[:100]!r}; choose from {', '.join(by_lower.values())}"
