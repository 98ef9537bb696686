"""The errors that netgen reports to its user as a message, without a traceback."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

#: A message quotes at most this many characters of a word, which may come from a file.
_LONGEST_WORD = 100

#: A choice is suggested if it is at least this similar to the word, on difflib's scale of 0 to 1.
_LEAST_SIMILARITY = 0.5


class NetgenError(Exception):
    """Something that the user can put right. The message says where and why."""


class InputError(NetgenError, ValueError):
    """A file, name or value cannot be used."""


class ArgumentError(InputError, TypeError):
    """A Python call has an unknown argument, lacks one, or has one of the wrong type."""


class SolverError(NetgenError):
    """The reference solver cannot follow the load that it was given."""


class EngineError(NetgenError):
    """A circuit simulator is missing, or a run in it failed."""


def unknown(
    what: str, word: str, choices: Iterable[str], meant: Mapping[str, str] | None = None
) -> str:
    """Return a message that `word` is not one of `choices`, which suggests the nearest.

    Args:
        what: The kind of thing that the word names, as in "dialect".
        word: What the user wrote.
        choices: The words that are allowed.
        meant: Synonyms in lower case, each with the choice that it stands for.
    """
    word = word[:_LONGEST_WORD]
    by_lower_case = {choice.lower(): choice for choice in choices}
    known = {**by_lower_case, **(meant or {})}
    nearest = get_close_matches(word.lower(), known, n=1, cutoff=_LEAST_SIMILARITY)
    if nearest:
        return f"unknown {what} {word!r}; did you mean {known[nearest[0]]!r}?"
    return f"unknown {what} {word!r}; choose from {', '.join(by_lower_case.values())}"
