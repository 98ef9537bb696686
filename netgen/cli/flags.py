"""Respell the Python arguments that a message names as flags, as `netgen.notices` describes."""

import re

from netgen.read_options.advice import shell_word, spelt_as_flags

#: An argument between backquotes, with or without a value.
_ARGUMENT = re.compile(r"`(\w+)(?:=([^`]*))?`")

#: A method of a model, with the names of the arguments that it needs.
_MODEL_METHOD = re.compile(r"`Model\.\w+\(([\w, ]+)\)`")

#: The arguments whose flag is not simply their name without its unit.
_IRREGULAR_FLAGS = {
    "curves": "--curve",
    "heat_capacity_J_per_K": "--heat-capacity",
    "interval_s": "--step",
    "resistance_K_per_W": "--thermal-resistance",
    "runtimes_s": "--runtime",
    "slope_F_per_V": "--slope",
}
_UNIT_SUFFIX = re.compile(r"_(A|Ah|F|Hz|V|W|ohm|s)$")


def with_flags(message: str, known_flags: frozenset[str]) -> str:
    """Return the message with a flag for each argument that it names, if the command has one."""

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups()
        regular = "--" + _UNIT_SUFFIX.sub("", name).replace("_", "-")
        flag = _IRREGULAR_FLAGS.get(name, regular)
        if flag not in known_flags:
            return match[0]
        if value in (None, "True"):
            return flag
        return flag + " " + shell_word(value.strip('"'))

    def arguments_as_flags(match: re.Match[str]) -> str:
        arguments = " and ".join(f"`{name}`" for name in match[1].split(", "))
        flags = _ARGUMENT.sub(as_flag, arguments)
        return match[0] if "`" in flags else flags

    return _ARGUMENT.sub(as_flag, _MODEL_METHOD.sub(arguments_as_flags, spelt_as_flags(message)))
