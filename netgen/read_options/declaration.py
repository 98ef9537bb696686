"""The terms in which an option is declared."""

from enum import Enum, auto
from typing import NamedTuple


class Form(Enum):
    """The kind of value that an option takes, which sets how it is typed and checked."""

    COLUMN_BY_QUANTITY = auto()
    UNIT_BY_QUANTITY = auto()
    #: One of the words in the option's `Literal` type.
    CHOICE = auto()
    NUMBER = auto()
    POSITIVE_NUMBER = auto()
    FRACTION = auto()
    TEMPERATURE = auto()
    LINE_NUMBER = auto()
    #: A low and a high limit.
    WINDOW = auto()
    LABELS = auto()
    STEPS = auto()
    #: True or False. If it is not given, the reader decides.
    YES_OR_NO = auto()
    #: False unless it is given.
    SWITCH = auto()


class Option(NamedTuple):
    """Everything about an option other than its name and its Python type."""

    form: Form
    #: Empty if the command line does not offer the option.
    flag: str
    help: str
    unit: str = ""
    #: Completes "... has no effect: ". Empty if the option acts on every table.
    why_unused: str = ""
    #: Whether the command line questions the prefix M, since a million is not plausible.
    is_small: bool = False
