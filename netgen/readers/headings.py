"""What a column holds, and in what unit, from its heading."""

import re
from functools import lru_cache
from typing import NamedTuple

from netgen.readers.units import IMPEDANCE_ROLES, is_unit, plain, scale

_CELL = "(?:cell|battery|batt?|terminal|measured|meas|actual|pack|we1|dc|avg|average)?"
_TAIL = "(?:measured|meas|vec|data|cell|batt?|dc|avg|actual|value)?"
_Z = "(?:z|impedance)"
_Y = "(?:y|admittance)"

#: For each quantity, its headings without unit, case or punctuation: the best first.
_HEADINGS = {
    "frequency": ("act(?:ual)?freq(?:uency)?", "freq(?:uency|uenz|uence)?(?:vec)?|f|频率|周波数"),
    "z_real": (
        f"{_Z}(?:'|re|real|realpart|r|prime|dash)1?|(?:re|real|realpart)(?:of)?{_Z}",
        "z1|re|real|realpart|realteil",
        "rs?|resistance|esr|seriesresistance",
    ),
    "z_imag": (
        f"{_Z}(?:''|im|img|imag|imaginary|imaginarypart|i|j|doubleprime|dashdash)1?"
        f"|(?:im|img|imag|imaginary|imaginarypart)(?:of)?{_Z}",
        "z2|im|img|imag|imaginary|imaginarypart|imaginärteil",
        "xs?|reactance|seriesreactance",
    ),
    "z_modulus": (
        f"(?:abs|mod|mag){_Z}|{_Z}(?:mod|modulus|mag|magnitude|abs)",
        f"{_Z}|modulus|magnitude|mag|mod|betrag|impedanz",
    ),
    "z_phase": (
        f"(?:phase|arg|angle)(?:of)?{_Z}|{_Z}(?:phz|phase|angle|theta)(?:degrees)?",
        "phase|phaseangle|phaseshift|phi|φ|theta|θ|th|θz|θd|thetadeg|angle",
        f"(?:phase|arg){_Y}|{_Y}phase",
    ),
    "time": (
        "(?:test|total|prog|program|run|elapsed|experiment|cumulative)time|time(?:elapsed|total)"
        "|test|elapsed|uptime|programmdauer|programmzeit|testzeit|gesamtzeit|总时间|测试时间",
        "time(?:vec)?|zeit|temps|tiempo|tempo|时间|時間",
        "rel(?:ative)?time|correctedtime|duration|t",
        "steptime|tstep|schrittdauer|schrittzeit",
        "(?:dis)?charg(?:e|ing)(?:time|duration)|service(?:life|time)?|life|runningtime",
    ),
    "date": (
        "date(?:and)?time(?:iso)?|timestamp|dpttime|(?:real|abs|absolute|system|unix|epoch)time"
        "|zeitstempel|绝对时间",
        "date|datum|日期",
    ),
    "current": (
        f"{_CELL}(?:current|curr?|i){_TAIL}|strom|stromstärke|courant|corriente|corrente|电流|電流",
        "(?:load|input|output|(?:dis)?charg(?:e|er|ing))current|current(?:load|charge|discharge)"
        "|i(?:load|in|out|chg|charge|dis)",
    ),
    "voltage": (
        "ecell|eweece",
        f"{_CELL}(?:voltage|volt|vol|potential|v|u){_TAIL}|vf|ewe|e|edc|vterm|vt"
        "|spannung|tension|voltaje|tensione|电压|電圧",
        "vcap|ucap|vc|uc|vout|(?:dc)?bias(?:voltage)?|ocv|(?:dis)?charg(?:e|ing)voltage",
    ),
    "temperature": (
        "(?:cell|battery|batt?|surface|skin|can)temp(?:erature)?(?:mid|middle|centre|center)?"
        "|temp(?:erature)?(?:cell|battery|batt?|surface)|t(?:cell|batt?|surf)",
        r"(?:cell|battery|surface)temp(?:erature)?\w{1,6}",
        r"(?:aux|log|ev)?(?:temp|temperature?|température|temperatura)(?:measured|vec)?t?\d*"
        r"|t\d*|温度",
    ),
    "charge": ("ahaccu|ah|ahah", "qqo|net(?:capacity|charge)|charge|q", "capacity|cap|amphr|容量"),
    "charged": ("(?:charged?|charging|chg)(?:capacity|cap)?|qcharge|capacity(?:charged|in)",),
    "discharged": (
        "(?:discharged?|discharging|dchg|dis)(?:capacity|cap)?|qdischarge"
        "|(?:capacity|charge)(?:discharged|drawn|used|removed|out)",
    ),
    "soc": (
        "soc|stateofcharge",
        "(?:remaining|residual)(?:capacity|charge)|capacityremaining",
    ),
    "mode": ("md|steptype|stepname", "status|command|zustand", "state", "mode"),
    "step": ("step(?:index|id|no|number)?|ns|schritt",),
    "sweep": ("(?:sweep|spectrum)(?:no|number|index|id)?",),
    "dod": ("dod|depthofdischarge",),
    "counter_electrode": ("ece",),
    "y_real": (f"{_Y}(?:'|re|real)|(?:re|real){_Y}", "gp?|conductance"),
    "y_imag": (f"{_Y}(?:''|im|imag|imaginary)|(?:im|imag){_Y}", "bp?|susceptance"),
    "y_modulus": (f"(?:abs|mag){_Y}|{_Y}(?:mod|modulus|mag|magnitude)", _Y),
    "cs": ("cs|seriescapacitance", "c|capacitance"),
    "cp": ("cp|parallelcapacitance",),
    "ls": ("ls|seriesinductance", "l|inductance"),
    "lp": ("lp|parallelinductance",),
    "rp": ("rp|parallelresistance",),
    "dissipation": ("df?|tand|tandelta|tanδ|dissipation(?:factor)?",),
    "quality": ("q|qfactor|quality(?:factor)?",),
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
#: Voltages that are not the cell's, whatever else the file has.
_NOT_THE_CELL = re.compile(
    "shunt|sense?(?:r|res)|rsense|ripple|drop|therm|ntc|gate|trig|noise|offset"
)
#: Those that are only if nothing else is: a bench supply's, or one electrode's.
_SUSPECT = re.compile(
    "supply|psu|source|vcc|vdd|usb|rail|charger|anode|cathode|electrode|vsli|positive|negative"
)
_OF_THE_CELL = re.compile(r"(?!.*\d).*(?:bat|cell|cap(?!t)|term|pack|dut|akku|sense|remote)")
#: Names that say no more than that something was measured, and those that begin with its symbol.
_CHANNEL = r"(?:ch|chan|channel|ai|adc|c|probe|math)\d+v?|ch(?:an|annel)?[a-h]|ampl"
_VAGUE = {
    "time": "|x|xaxis",
    "current": rf"|{_CHANNEL}|\d|value|reading|readback|i\w*|load|shunt",
    "voltage": rf"|{_CHANNEL}|\d|value|reading|readback|[uv]\w*|load|bus|cell\d+",
    "frequency": "|x|xaxis",
    "temperature": rf"|{_CHANNEL}|x|value|reading",
}
#: A simulator's name for a node's voltage or a device's current.
_PROBES = {
    "voltage": re.compile(r"(?ia)v\(([\w.:+,-]+)\)(?:-v\([\w.:+,-]+\))?"),
    "current": re.compile(r"(?ia)i[x\d]?\(([\w.:+-]+)\)|([\w.]+)#branch"),
}
#: What analysers put before a heading.
_TRACE = re.compile(
    r"(?i)^(?:trace|measurement|memory|ref)\s*\d*\s*[:\s]\s*(?:impedance:\s*(?=[rxcl][sp]\b))?"
)
#: Alone in a heading, these letters more often name a quantity than a unit.
_NO_UNITS = ("C", "D", "F", "K")
#: How much worse than a known heading each weaker kind of evidence ranks. An `UNKNOWN` name with
#: the right unit is never chosen, but casts doubt on a weak one.
ODD_UNIT, BY_WORD, BY_UNIT, SUSPECT, UNKNOWN = 50, 100, 200, 300, 400
#: What each place in a row of `_HEADINGS` adds.
PLACE = 5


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
    if re.fullmatch(r"(?i)ch(an(nel)?)?[ _][a-h]|mah", heading):  # no name with a unit
        return heading, ""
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
    text = re.sub(r"^<([^<>]*/[^<>]*)>$", r"<\1", text)  # EC-Lab's mean, <Ewe/V>
    if re.match(r"(?i)electrode", text) and signs:  # "Negative electrode" has no minus in it
        text, signs = f"anode {text}", 0
    found = _probed(text) or _read(text, unit_below)
    if not found and _TRACE.match(text):
        found = [
            each for each in _read(_TRACE.sub("", text), unit_below) if each[0] in IMPEDANCE_ROLES
        ]
    return tuple(Meaning(*each, negated=bool(signs)) for each in found)


def names_the_cell(heading: str) -> bool:
    """Whether it says whose quantity it is, as Vbat does and Voltage does not."""
    probe = _PROBES["voltage"].fullmatch(heading)
    return bool(
        _OF_THE_CELL.match(key(heading) if probe and not is_unit(probe[1]) else stem(heading))
    )


def _probed(text: str) -> list[tuple[str, int, str]]:
    for role, pattern in _PROBES.items():
        if (match := pattern.fullmatch(text)) and not scale(match[match.lastindex or 1], role):
            name = key(match[match.lastindex or 1])
            rank = UNKNOWN if role == "voltage" and _NOT_THE_CELL.search(name) else BY_WORD
            return [(role, SUSPECT if _SUSPECT.search(name) else rank, "")]
    return []


def _read(text: str, unit_below: str) -> list[tuple[str, int, str]]:
    name, unit = _split(text)
    # The whole heading goes first, so that the Z of Re(Z) is not taken for a unit.
    whole = _named(text, unit_below) if not (is_unit(unit) or unit == "%") else []
    whole = whole or (_named(text, unit_below) if key(text) == "amphr" else [])
    unit = unit or unit_below
    if found := whole or _named(name, unit):
        return found
    if not unit and is_unit(text) and text.upper() not in _NO_UNITS:
        name, unit = "", text
        if scale(unit, "charge"):
            return [("charge", BY_UNIT, unit)]
    if not unit and re.fullmatch(rf"{_CHANNEL}|v(?:bus|load|in)|(?:bus|load)voltage", key(name)):
        return [("voltage", BY_UNIT, "")]
    if not unit or _OTHER.search(key(name)):
        return []
    ranks = ((role, _loose_rank(key(name), role)) for role in _WORDS if scale(unit, role))
    return [(role, rank, unit) for role, rank in ranks if rank]


def _loose_rank(word: str, role: str) -> int | None:
    """For a heading that is not a known one, but has the quantity's unit."""
    if role == "voltage" and _NOT_THE_CELL.search(word):
        return None
    electrical = role in ("voltage", "current")
    if electrical and _SUSPECT.search(word):
        return SUSPECT
    if re.search(_WORDS[role], word):
        return BY_WORD
    if role in _VAGUE and re.fullmatch(rf"{_VAGUE[role]}|(?:cell|batt?|battery|pack)", word):
        return BY_UNIT
    if electrical:
        return BY_UNIT if _OF_THE_CELL.match(word) else UNKNOWN
    return None


def _named(name: str, unit: str) -> list[tuple[str, int, str]]:
    word, found = key(name), []
    if word == "im" and unit and scale(unit, "current"):  # Gamry's measured current
        return [("current", 0, unit)]
    if not unit and word in ("ah", "ahaccu", "amphr"):
        unit = "Ah"
    if word == "test" and not unit:  # Maccor's clock has a unit; without, it counts the rows
        return [("time", SUSPECT, unit)]
    if word in ("capacity", "dischargecapacity", "capacitydischarged") and scale(unit, "dod"):
        return [("dod", PLACE, unit)]
    if _PATTERNS["soc"][1].fullmatch(word) and scale(unit, "charge"):
        return [("charge", BY_WORD, unit)]
    if word in ("omega", "ω", "angularfrequency"):
        return [("frequency", 5, unit or "rad/s")]
    for role, patterns in _PATTERNS.items():
        rank = next((n for n, pattern in enumerate(patterns) if pattern.fullmatch(word)), None)
        if rank is None or (role == "charged" and word == "charge" and unit == "C"):
            continue
        # Of equals, prefer a word to a letter, t to T, a sample to a mean (<I>), and a unit.
        rank = PLACE * rank + (len(word) == 1) + (name == "T") + name.startswith("<") + (not unit)
        if unit.lower().startswith("db") and role == "z_modulus":
            pass
        elif unit and role != "date" and scale(unit, role) is None:
            if is_unit(unit) or role == "step":
                continue
            # Clock formats and a lost degree sign are no cause for doubt.
            harmless = ":" in unit if role == "time" else not re.search("[a-zA-Z]", unit)
            rank += 0 if harmless else ODD_UNIT
        found.append((role, rank, unit))
    return found
