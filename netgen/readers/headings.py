"""What a column holds, and in what unit, from its heading."""

import re
from functools import lru_cache
from typing import NamedTuple

from netgen.readers.units import is_unit, plain, scale

_CELL = "(?:cell|battery|batt?|terminal|measured|meas|actual|pack|we1|dc|avg|average)?"
_TAIL = "(?:measured|meas|vec|data|cell|batt?|dc|avg|actual|value)?"
_Z = "(?:z|impedance)"

#: For each quantity, its headings without unit, case or punctuation: the best first.
_HEADINGS = {
    "frequency": ("act(?:ual)?freq(?:uency)?", "freq(?:uency|uenz|uence)?(?:vec)?|f|频率|周波数"),
    "z_real": (
        f"{_Z}(?:'|re|real|realpart|r|prime|dash)1?|(?:re|real|realpart)(?:of)?{_Z}",
        "z1|re|real|realpart|realteil",
        "rs?|resistance",
    ),
    "z_imag": (
        f"{_Z}(?:''|im|img|imag|imaginary|imaginarypart|i|j|doubleprime|dashdash)1?"
        f"|(?:im|img|imag|imaginary|imaginarypart)(?:of)?{_Z}",
        "z2|im|img|imag|imaginary|imaginarypart|imaginärteil",
        "xs?|reactance",
    ),
    "z_modulus": (
        f"(?:abs|mod|mag){_Z}|{_Z}(?:mod|modulus|mag|magnitude|abs)",
        f"{_Z}|modulus|magnitude|mag|mod|betrag|impedanz",
    ),
    "z_phase": (
        f"(?:phase|arg|angle)(?:of)?{_Z}|{_Z}(?:phz|phase|angle|theta)(?:degrees)?",
        "phase|phaseangle|phaseshift|phi|φ|theta|θ|angle",
    ),
    "time": (
        "(?:test|total|prog|program|run|elapsed|experiment|cumulative)time|time(?:elapsed|total)"
        "|test|elapsed|programmdauer|programmzeit|testzeit|gesamtzeit|总时间|测试时间",
        "time(?:vec)?|zeit|temps|tiempo|tempo|时间|時間",
        "rel(?:ative)?time|correctedtime|duration|t",
        "steptime|tstep|schrittdauer|schrittzeit",
    ),
    "date": (
        "date(?:and)?time(?:iso)?|timestamp|dpttime|(?:real|abs|absolute|system|unix|epoch)time"
        "|zeitstempel|绝对时间",
        "date|datum|日期",
    ),
    "current": (
        f"{_CELL}(?:current|curr?|i){_TAIL}|strom|stromstärke|courant|corriente|corrente|电流|電流",
        "(?:load|output|charge|charging|discharge|discharging)current|currentload|iload|iout",
    ),
    "voltage": (
        "ecell|eweece",
        f"{_CELL}(?:voltage|volt|vol|potential|v|u){_TAIL}|vf|ewe|e|edc|vterm|vt"
        "|spannung|tension|voltaje|tensione|电压|電圧",
        "vcap|ucap|vc|uc|vout|(?:dc)?bias(?:voltage)?|ocv",
    ),
    "temperature": (
        "(?:cell|battery|batt?|surface|skin|can)temp(?:erature)?(?:mid|middle|centre|center)?"
        "|temp(?:erature)?(?:cell|battery|batt?|surface)|t(?:cell|batt?|surf)",
        r"(?:cell|battery|surface)temp(?:erature)?\w{1,6}",
        r"(?:aux|log|ev)?(?:temp|temperature?|température|temperatura)(?:measured|vec)?t?\d*"
        r"|t\d*|温度",
    ),
    "charge": ("ahaccu|ah|ahah", "qqo|net(?:capacity|charge)|charge|q", "capacity|cap|amphr|容量"),
    "charged": ("(?:charge|charging|chg)(?:capacity|cap)?|qcharge",),
    "discharged": ("(?:discharge|discharging|dchg|dis)(?:capacity|cap)?|qdischarge",),
    "soc": ("soc|stateofcharge",),
    "mode": ("md|steptype|stepname", "status|command|zustand", "state", "mode"),
    "step": ("step(?:index|id|no|number)?|ns|schritt",),
    "sweep": ("(?:sweep|spectrum)(?:no|number|index|id)?",),
}
_PATTERNS = {role: [re.compile(each) for each in row] for role, row in _HEADINGS.items()}

#: With its unit stated, a heading need only contain the word, and none of `_OTHER`.
_WORDS = {
    "frequency": "freq",
    "z_real": "real",
    "z_imag": "imag",
    "time": "time",
    "current": "curr",
    "voltage": "volt|potential",
    "temperature": "temp",
}
_OTHER = re.compile(
    "range|limit|set|max|min(?!al)|start|end|init|final|aux|control|applied|target|delta|ampl|rms"
    "|chamber|amb|env|oven|room|air|circuit|board|ref|reverse|err|std|nominal|rated|cut|abs"
    "|density|charg|chg|cycle|pulse|interval|period"
)
#: Alone in a heading, these letters more often name a quantity than a unit.
_NO_UNITS = ("C", "D", "F", "K")
#: How much worse than a known heading each weaker kind of evidence ranks.
ODD_UNIT, BY_WORD, BY_UNIT = 50, 100, 200


class Meaning(NamedTuple):
    role: str
    rank: int
    #: As the file spells it; empty if it does not.
    unit: str
    negated: bool


def key(text: str) -> str:
    text = re.sub(r"\|([^|]*)\|", r"abs\1", plain(text).lower())
    return re.sub(r"[^\w']|_", "", text)


def _split(heading: str) -> tuple[str, str]:
    """A name and its unit: `I (mA)`, `I/mA`, `I_mA`, `I in mA`, `chgAh`, or just `mA`."""
    if match := re.fullmatch(r"(.*?)[\s/_]*[(\[{]([^(\[{]*)[)\]}](?:_?\d+)?", heading):
        return match[1], match[2].strip()
    for gap in re.finditer(r"\s+in\s+|\s*[/,_:\s-]\s*|(?<=[a-z])(?=m?Ah$)", heading):
        if is_unit(rest := heading[gap.end() :]):
            return heading[: gap.start()], rest
    if "/" in heading:
        name, _, unit = heading.partition("/")
        return name, unit.strip()
    if match := re.fullmatch(r"(?i:(time|current|voltage|freq|temp))(\w+)", heading):
        return (match[1], match[2]) if is_unit(match[2]) else (heading, "")
    return heading, ""


def stem(heading: str) -> str:
    """The heading without its unit and sign."""
    return key(_split(plain(heading))[0])


def unit_of(heading: str, role: str) -> tuple[str, bool]:
    """The unit of a column that the user chose for `role`, and whether it is negated."""
    for meaning in meanings(heading):
        if meaning.role == role:
            return meaning.unit, meaning.negated
    text = plain(heading)
    return _split(text)[1], text.startswith("-")


@lru_cache(maxsize=4096)
def meanings(heading: str, unit_below: str = "") -> tuple[Meaning, ...]:
    """Each quantity that the column may hold. A lower rank is better evidence."""
    text = re.sub(r"(?<=')\s*\([ab]\)", "", plain(heading[:120]))  # ZPlot's Z'(a) and Z''(b)
    text, signs = re.subn(r"(?i)^(-|neg(ative)?[\W_]*|minus[\W_]*)", "", text.lstrip("#~%/ "))
    name, unit = _split(text)
    # The whole heading goes first, so that the Z of Re(Z) is not taken for a unit.
    whole = _named(text, unit_below) if not is_unit(unit) or key(text) == "amphr" else []
    unit = unit or unit_below
    found = whole or _named(name, unit)
    if not found and not unit and is_unit(text) and text.upper() not in _NO_UNITS:
        name, unit = "", text
    if not found and unit and not _OTHER.search(key(name)):
        for role, word in _WORDS.items():
            if scale(unit, role) is None:
                continue
            if re.search(word, key(name)):
                found.append((role, BY_WORD, unit))
            elif re.fullmatch(
                r"((ch|channel|ai)\d*|x|value|reading|cell|batt?|battery|pack)?", key(name)
            ):
                found += [(role, BY_UNIT, unit)] if not role.startswith("z_") else []
    return tuple(Meaning(*each, negated=bool(signs)) for each in found)


def _named(name: str, unit: str) -> list[tuple[str, int, str]]:
    word, found = key(name), []
    if word == "im" and unit and scale(unit, "current"):  # Gamry's measured current
        return [("current", 0, unit)]
    if not unit and word in ("ah", "ahaccu", "amphr"):
        unit = "Ah"
    if word in ("omega", "ω", "angularfrequency"):
        return [("frequency", 5, unit or "rad/s")]
    for role, patterns in _PATTERNS.items():
        rank = next((n for n, pattern in enumerate(patterns) if pattern.fullmatch(word)), None)
        if rank is None or (role == "charged" and word == "charge" and unit == "C"):
            continue
        # Of equals, prefer a word to a letter, t to T, a sample to a mean (<I>), and a unit.
        rank = 5 * rank + (len(word) == 1) + (name == "T") + name.startswith("<") + (not unit)
        if unit and role != "date" and scale(unit, role) is None:
            if is_unit(unit) or role == "step":
                continue
            # Clock formats and a lost degree sign are no cause for doubt.
            harmless = ":" in unit if role == "time" else not re.search("[a-zA-Z]", unit)
            rank += 0 if harmless else ODD_UNIT
        found.append((role, rank, unit))
    return found
