"""Work out from a heading what its column may hold, and in what unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from netgen.readers import heading_names as names
from netgen.readers.heading_names import BY_UNIT, BY_WORD, ODD_UNIT, RANK_STEP, SUSPECT, UNKNOWN
from netgen.readers.units import IMPEDANCE_ROLES, is_unit, plain, scale

#: A simulator's name for a node's voltage or a device's current, such as V(out) or I(R1).
_SIMULATOR_PROBES = {
    "voltage": re.compile(r"(?ia)v\(([\w.:+,-]+)\)(?:-v\([\w.:+,-]+\))?"),
    "current": re.compile(r"(?ia)i[x\d]?\(([\w.:+-]+)\)|([\w.]+)#branch"),
}
#: What network analysers put before a heading, such as "Trace 1: ".
_ANALYSER_PREFIX = re.compile(
    r"(?i)^(?:trace|measurement|memory|ref)\s*\d*\s*[:\s]\s*(?:impedance:\s*(?=[rxcl][sp]\b))?"
)
#: Alone in a heading, these letters more often name a quantity than a unit.
_LETTERS_OF_QUANTITIES = ("C", "D", "F", "K")
#: Only so many characters of a heading are looked at.
_MAX_HEADING_LENGTH = 120


class Meaning(NamedTuple):
    """A role that a column may have."""

    role: str
    #: How good the evidence is, on the scale of `heading_names`. Lower is better.
    rank: int
    #: The unit as the file spells it, or "" if it has none.
    unit: str
    #: Whether the heading has a minus, as in -Im(Z).
    negated: bool = False


def normalised(text: str) -> str:
    """Return the text in lower case, with no punctuation but primes, and with |Z| as absz."""
    text = re.sub(r"\|([^|]*)\|", r"abs\1", plain(text).lower())
    return re.sub(r"[^\w']|_", "", text)


def stem(heading: str) -> str:
    """Return the normalised heading without its unit and sign."""
    return normalised(_name_and_unit(plain(heading))[0])


def unit_of(heading: str, role: str) -> tuple[str, bool]:
    """Return the unit of a column that is known to have this role, and whether it is negated."""
    for meaning in meanings(heading):
        if meaning.role == role:
            return meaning.unit, meaning.negated
    text = plain(heading)
    return _name_and_unit(text)[1], text.startswith("-")


@lru_cache(maxsize=4096)
def meanings(heading: str, unit_below: str = "") -> tuple[Meaning, ...]:
    """Return each role that a column may have. `unit_below` is from any row of units."""
    text = plain(heading[:_MAX_HEADING_LENGTH])
    text = re.sub(r"(?<=')\s*\([ab]\)", "", text)  # ZPlot writes Z'(a) and Z''(b)
    text, minus_count = re.subn(r"(?i)^(-|neg(ative)?[\W_]*|minus[\W_]*)", "", text.lstrip("#~%/ "))
    negated = minus_count > 0
    text = re.sub(r"^<([^<>]*/[^<>]*)>$", r"<\1", text)  # EC-Lab writes a mean as <Ewe/V>
    if negated and re.match(r"(?i)electrode", text):  # "Negative electrode" is not a minus
        text, negated = f"anode {text}", False

    found = _simulator_meanings(text) or _ordinary_meanings(text, unit_below)
    if not found and _ANALYSER_PREFIX.match(text):
        without_prefix = _ordinary_meanings(_ANALYSER_PREFIX.sub("", text), unit_below)
        found = [each for each in without_prefix if each.role in IMPEDANCE_ROLES]
    return tuple(each._replace(negated=negated) for each in found)


def names_the_cell(heading: str) -> bool:
    """Return whether the heading says whose quantity it is, as Vbat does and Voltage does not."""
    probe = _SIMULATOR_PROBES["voltage"].fullmatch(heading)
    names_a_node = probe and not is_unit(probe[1])
    return bool(names.OF_THE_CELL.match(normalised(heading) if names_a_node else stem(heading)))


def _name_and_unit(heading: str) -> tuple[str, str]:
    """Return the two parts of a heading such as I (mA), I/mA, I_mA, I in mA or chgAh."""
    if re.fullmatch(r"(?i)ch(an(nel)?)?[ _][a-h]|mah", heading):  # "Channel A" is not in amperes
        return heading, ""
    if match := re.fullmatch(r"(.*?)[\s/_]*[(\[{]([^(\[{]*)[)\]}](?:_?\d+)?", heading):
        return match[1], match[2].strip()
    for gap in re.finditer(r"\s+in\s+|\s*[/,_:\s-]\s*|(?<=[a-z])(?=m?Ah$)", heading):
        if is_unit(rest := heading[gap.end() :]):
            return heading[: gap.start()], rest
    if "/" in heading:
        name, _, unit = heading.partition("/")
        return name, unit.strip()
    match = re.fullmatch(r"(?i:(time|current|voltage|freq|temp))(\w+)", heading)
    if match and is_unit(match[2]):
        return match[1], match[2]
    return heading, ""


def _simulator_meanings(text: str) -> list[Meaning]:
    for role, pattern in _SIMULATOR_PROBES.items():
        match = pattern.fullmatch(text)
        if not match or scale(node := match[match.lastindex or 1], role):  # V(mV) is no node
            continue
        node = normalised(node)
        if names.SELDOM_THE_CELL.search(node):
            return [Meaning(role, SUSPECT, "")]
        if role == "voltage" and names.NEVER_THE_CELL.search(node):
            return [Meaning(role, UNKNOWN, "")]
        return [Meaning(role, BY_WORD, "")]
    return []


def _ordinary_meanings(text: str, unit_below: str) -> list[Meaning]:
    name, unit = _name_and_unit(text)
    # Try the whole heading first, so that the Z of Re(Z) or the hr of Amp-hr is no unit.
    has_real_unit = (is_unit(unit) or unit == "%") and normalised(text) != "amphr"
    if not has_real_unit and (found := _meanings_of_known_name(text, unit_below)):
        return found
    unit = unit or unit_below
    if found := _meanings_of_known_name(name, unit):
        return found

    if not unit and is_unit(text) and text.upper() not in _LETTERS_OF_QUANTITIES:
        name, unit = "", text  # the heading is nothing but a unit
        if scale(unit, "charge"):
            return [Meaning("charge", BY_UNIT, unit)]
    name = normalised(name)
    if not unit and re.fullmatch(rf"{names.CHANNEL}|v(?:bus|load|in)|(?:bus|load)voltage", name):
        return [Meaning("voltage", BY_UNIT, "")]
    if not unit or names.NOT_A_MEASUREMENT.search(name):
        return []
    ranks = {role: _rank_by_unit(name, role) for role in names.ROLE_WORDS if scale(unit, role)}
    return [Meaning(role, rank, unit) for role, rank in ranks.items() if rank is not None]


def _rank_by_unit(name: str, role: str) -> int | None:
    """Return the rank of a name that is not a known one, but comes with the role's unit."""
    if role == "voltage" and names.NEVER_THE_CELL.search(name):
        return None
    is_electrical = role in ("voltage", "current")
    if is_electrical and names.SELDOM_THE_CELL.search(name):
        return SUSPECT
    if re.search(names.ROLE_WORDS[role], name):
        return BY_WORD
    vague = names.VAGUE_NAMES.get(role)
    if vague and re.fullmatch(rf"{vague}|(?:cell|batt?|battery|pack)", name):
        return BY_UNIT
    if is_electrical:
        return BY_UNIT if names.OF_THE_CELL.match(name) else UNKNOWN
    return None


def _meanings_of_known_name(name: str, unit: str) -> list[Meaning]:
    word = normalised(name)
    if not unit and word in ("ah", "ahaccu", "amphr"):
        unit = "Ah"
    if special := _special_meaning(word, unit):
        return [special]

    # Between equals, prefer a word to a letter, t to T, a sample to a mean such as <I>, and a unit.
    tie_break = sum([len(word) == 1, name == "T", name.startswith("<"), not unit])
    found = []
    for role, patterns in names.NAME_PATTERNS.items():
        position = next((n for n, pattern in enumerate(patterns) if pattern.fullmatch(word)), None)
        is_charge_in_coulombs = role == "charged" and word == "charge" and unit == "C"
        if position is None or is_charge_in_coulombs:
            continue
        if (penalty := _unit_penalty(unit, role)) is not None:
            found.append(Meaning(role, RANK_STEP * position + tie_break + penalty, unit))
    return found


def _special_meaning(word: str, unit: str) -> Meaning | None:
    """Return the meaning of a name that depends on its unit."""
    if word == "im" and unit and scale(unit, "current"):  # Gamry's measured current
        return Meaning("current", 0, unit)
    if word == "test" and not unit:  # with a unit it is Maccor's clock; without, it counts rows
        return Meaning("time", SUSPECT, unit)
    if word in ("capacity", "dischargecapacity", "capacitydischarged") and scale(unit, "dod"):
        return Meaning("dod", RANK_STEP, unit)
    remaining_capacity = names.NAME_PATTERNS["soc"][1]
    if remaining_capacity.fullmatch(word) and scale(unit, "charge"):
        return Meaning("charge", BY_WORD, unit)
    if word in ("omega", "ω", "angularfrequency"):
        return Meaning("frequency", RANK_STEP, unit or "rad/s")
    return None


def _unit_penalty(unit: str, role: str) -> int | None:
    """Return what the unit adds to the rank of a known name, or None if it rules the role out."""
    is_decibels = role == "z_modulus" and unit.lower().startswith("db")
    if not unit or role == "date" or is_decibels or scale(unit, role) is not None:
        return 0
    if is_unit(unit) or role == "step":
        return None
    # A clock's format, such as h:mm, and a garbled degree sign are no evidence against the role.
    is_harmless = ":" in unit if role == "time" else not re.search("[a-zA-Z]", unit)
    return 0 if is_harmless else ODD_UNIT
