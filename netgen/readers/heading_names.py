"""The names that instruments and people give to columns, and how well each kind of name ranks.

The patterns match a heading without its unit, in lower case, and with no punctuation but primes.
"""

import re

# A rank says how good the evidence for a role is. Lower is better, and a known name starts at 0.
#: Each later pattern of a role in `NAME_PATTERNS` adds this.
RANK_STEP = 5
#: A known name with a unit that netgen does not know adds this.
ODD_UNIT = 50
#: The name only contains the quantity's word, and the unit is right.
BY_WORD = 100
#: The name is vague, such as CH1, and the unit is right.
BY_UNIT = 200
#: The name suggests something other than the cell, such as a supply.
SUSPECT = 300
#: The name is unknown, and the unit is right. It is never chosen, but is a rival of a weak name.
UNKNOWN = 400

#: The ranks of the names for the time within a step, which are the fourth pattern of "time".
STEP_TIME_RANKS = range(3 * RANK_STEP, 4 * RANK_STEP)

#: The words that may come before and after the name of a voltage or a current.
_PREFIX = "(?:cell|battery|batt?|terminal|measured|meas|actual|pack|we1|dc|avg|average)?"
_SUFFIX = "(?:measured|meas|vec|data|cell|batt?|dc|avg|actual|value)?"
_Z = "(?:z|impedance)"
_Y = "(?:y|admittance)"

#: The known names of each role, the best first.
_KNOWN_NAMES = {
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
        f"{_PREFIX}(?:current|curr?|i){_SUFFIX}|strom|stromstärke|courant|corriente|corrente|电流|電流",
        "(?:load|input|output|(?:dis)?charg(?:e|er|ing))current|current(?:load|charge|discharge)"
        "|i(?:load|in|out|chg|charge|dis)",
    ),
    "voltage": (
        "ecell|eweece",
        f"{_PREFIX}(?:voltage|volt|vol|potential|v|u){_SUFFIX}|vf|ewe|e|edc|vterm|vt"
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
NAME_PATTERNS = {role: [re.compile(each) for each in row] for role, row in _KNOWN_NAMES.items()}

#: If its unit is right, a name need only contain the role's word.
ROLE_WORDS = {
    "frequency": "freq",
    "z_real": "real",
    "z_imag": "imag",
    "time": "time",
    "current": "curr",
    "voltage": "volt|potential",
    "temperature": "temp",
}
#: Such a name must have none of these words, which mark a setting, a statistic or the surroundings.
NOT_A_MEASUREMENT = re.compile(
    "range|limit|set|max|min(?!al)|start|end|init|final|aux|control|applied|target|delta|ampl|rms"
    "|chamber|amb|env|oven|room|air|circuit|board|ref|reverse|err|std|nominal|rated|cut|abs"
    "|density|charg|chg|cycle|pulse|interval|period"
)

#: A voltage with such a name is never the cell's.
NEVER_THE_CELL = re.compile(
    "shunt|sense?(?:r|res)|rsense|ripple|drop|therm|ntc|gate|trig|noise|offset"
)
#: A bench supply's or a single electrode's, which is taken only if there is nothing better.
SELDOM_THE_CELL = re.compile(
    "supply|psu|source|vcc|vdd|usb|rail|charger|anode|cathode|electrode|vsli|positive|negative"
)
#: A name that mentions the cell. One with a digit may be a single cell of a pack.
OF_THE_CELL = re.compile(r"(?!.*\d).*(?:bat|cell|cap(?!t)|term|pack|dut|akku|sense|remote)")

#: An input of an oscilloscope or a logger.
CHANNEL = r"(?:ch|chan|channel|ai|adc|c|probe|math)\d+v?|ch(?:an|annel)?[a-h]|ampl"
#: Names that say only that something was measured, or that begin with the quantity's symbol. Each
#: pattern also matches an empty name.
VAGUE_NAMES = {
    "time": "|x|xaxis",
    "current": rf"|{CHANNEL}|\d|value|reading|readback|i\w*|load|shunt",
    "voltage": rf"|{CHANNEL}|\d|value|reading|readback|[uv]\w*|load|bus|cell\d+",
    "frequency": "|x|xaxis",
    "temperature": rf"|{CHANNEL}|x|value|reading",
}
