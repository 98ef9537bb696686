"""argparse, with help that leads with an example, and with words read as people type them."""

import argparse
import glob
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from netgen.errors import InputError


class _Formatter(argparse.HelpFormatter):
    def add_usage(
        self,
        usage: str | None,
        actions: Iterable[argparse.Action],
        groups: Any,
        prefix: str | None = None,
    ) -> None:
        """Only what is required: the options are listed below."""
        actions = list(actions)
        needed = [each for each in actions if each.required or not each.option_strings]
        more = argparse.Action([], "[options]", metavar="[options]")
        super().add_usage(
            usage, needed + [more] * (prefix is None and needed != actions), [], prefix
        )


class Parser(argparse.ArgumentParser):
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
        lines = "".join(f"  netgen {example}\n" for example in self.examples)
        return f"example{'s' * bool(self.examples[1:])}:\n{lines}\n{super().format_help()}"


def rare(parser: argparse.ArgumentParser) -> Any:
    """The group for options that most runs go without. It is listed once it is first asked for."""
    if "rare" not in vars(parser):
        vars(parser)["rare"] = parser.add_argument_group("less often needed")
    return vars(parser)["rare"]


def joined_negatives(words: Sequence[str]) -> list[str]:
    """argparse takes -20C for an option, unless an equals sign joins it to its own. One of a pair
    of values gets a space instead."""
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
    """With the files that each wildcard matches, which Windows' shells leave to the program."""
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
    first, *others = expanded([word])
    if others:
        raise InputError(f"{word} matches {len(others) + 1} files, where one is needed")
    return first
