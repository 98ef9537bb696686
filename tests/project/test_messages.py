"""Below the command line, a message names Python's arguments and never a flag."""

import argparse
import ast
import inspect
import re

from support import ROOT

import netgen
from netgen.cli import _parser
from netgen.cli.flags import with_flags

MODULES = [path for path in ROOT.glob("netgen/**/*.py") if path.parent != ROOT / "netgen/cli"]

#: Stands for a value that an f-string fills in.
FILLED_IN = "{}"


def all_flags(parser):
    flags = set(parser.flags)
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                flags |= all_flags(command)
    return flags


def strings(node):
    """Yield the line and the text of each string under the node, except docstrings."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.lineno, node.value
    elif isinstance(node, ast.JoinedStr):
        parts = [
            part.value if isinstance(part, ast.Constant) else FILLED_IN for part in node.values
        ]
        yield node.lineno, "".join(parts)
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                yield from strings(part.value)
    else:
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


FLAGS = frozenset(all_flags(_parser()))
STRINGS = [
    (path, line, text)
    for path in MODULES
    for line, text in strings(ast.parse(path.read_text("utf-8")))
]


def matches(pattern):
    return [
        (path, line, name) for path, line, text in STRINGS for name in re.findall(pattern, text)
    ]


def test_no_string_below_the_command_line_has_a_flag():
    assert {"--tcell", "--sign", "--refine"} <= FLAGS
    found = []
    for path, line, text in STRINGS:
        if path.parent.name == "read_options" and text in FLAGS:
            continue  # This is no message, but the declaration of an option's flag.
        for flag in re.findall(r"(?<![\w-])--(?:[a-z][\w-]*|\{\})", text):
            if flag in FLAGS or FILLED_IN in flag:
                found.append(f"{path}:{line}: {flag}")
    assert found == []


def own_arguments(path):
    """Return the arguments of a module's public functions, which its messages may name too."""
    return {
        argument.arg
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
        for argument in (*node.args.args, *node.args.kwonlyargs)
    }


def test_every_argument_that_a_message_names_exists():
    callables = [getattr(netgen, name) for name in set(netgen.__all__) - {"Model", "NetgenError"}]
    callables.append(netgen.Model.with_thermal)
    known = {name for each in callables for name in inspect.signature(each).parameters}
    known |= set(netgen.__all__)
    named = matches(r"`(\w+)(?:=[^`]*)?`")
    assert named
    missing = [
        f"{path}:{line}: {name}"
        for path, line, name in named
        if name not in known and name not in own_arguments(path)
    ]
    assert missing == []


def test_every_reader_option_that_a_message_names_exists_and_has_a_flag():
    options = inspect.signature(netgen.read).parameters
    named = matches(r"`read\((\w+)")
    assert named
    for path, line, name in named:
        assert name in options, f"{path}:{line}"
        if name != "history":  # which only Python and campaign files can give
            assert with_flags(f"`read({name})`", FLAGS) in FLAGS, f"{path}:{line}"
