"""argparse, with help that leads with an example, and with words read as people type them."""

import argparse
import glob
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from netgen.errors import InputError


class _Formatter(argparse.HelpFormatter):
    """Keeps the usage line short."""

    def add_usage(
        self,
        usage: str | None,
        actions: Iterable[argparse.Action],
        groups: Any,
        prefix: str | None = None,
    ) -> None:
        """Show only what is required, and "[options]" for the rest, which the help lists below."""
        actions = list(actions)
        shown = [each for each in actions if each.required or not each.option_strings]
        # argparse gives a prefix only when it works out the name of a subcommand.
        if prefix is None and shown != actions:
            shown.append(argparse.Action([], "[options]", metavar="[options]"))
        super().add_usage(usage, shown, [], prefix)


class Parser(argparse.ArgumentParser):
    """A parser whose help starts with examples, and which takes no abbreviated flags."""

    def __init__(self, *arguments: Any, examples: Sequence[str] = (), **options: Any) -> None:
        options.update(allow_abbrev=False, formatter_class=_Formatter)
        super().__init__(*arguments, **options)
        self.examples = examples
        self.set_defaults(parser=self)  # A subcommand's parser replaces that of its parent.

    @property
    def flags(self) -> frozenset[str]:
        """All the flags that this command takes."""
        return frozenset(self._option_string_actions)

    def format_help(self) -> str:
        """Return the examples, followed by the usual help."""
        lines = "".join(f"  netgen {example}\n" for example in self.examples)
        title = "examples" if len(self.examples) > 1 else "example"
        return f"{title}:\n{lines}\n{super().format_help()}"


def rare(parser: argparse.ArgumentParser) -> Any:
    """Return the help's group for the options that most runs go without, making it if need be."""
    if "rare" not in vars(parser):
        vars(parser)["rare"] = parser.add_argument_group("less often needed")
    return vars(parser)["rare"]


def joined_negatives(words: Sequence[str]) -> list[str]:
    """Return the command line in a form in which argparse reads negative values as values.

    It takes a word such as -20C for a flag, unless an equals sign joins that to its option. An
    option with two values cannot be joined, so there the value gets a space in front.
    """
    joined: list[str] = []
    for word in words:
        if not re.match(r"-(\.?\d|inf)", word):
            joined.append(word)
        elif any(re.fullmatch(r"--\w+-window", option) for option in joined[-2:]):
            joined.append(f" {word}")
        elif joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def expanded(words: Iterable[str]) -> list[str]:
    """Return the words with each wildcard replaced by its files, as Windows' shells do not."""
    found = []
    for word in words:
        if not glob.has_magic(word) or Path(word).exists():
            found.append(word)
        elif matches := sorted(glob.glob(word, recursive=True)):  # noqa: PTH207 (may be absolute)
            found += matches
        else:
            raise InputError(f"no file matches {word}")
    return found


def only_match(word: str) -> str:
    """Return the one file that a wildcard matches, or the word itself if it has no wildcard."""
    first, *others = expanded([word])
    if others:
        raise InputError(f"{word} matches {len(others) + 1} files, where one is needed")
    return first
