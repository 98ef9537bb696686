"""A lint for the subset of SPICE that ngspice, LTspice, PSpice and Xyce read alike."""

import re

FUNCTIONS = {"min", "max", "abs", "sqrt", "exp", "tanh", "log10", "v"}
NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
VALUE = rf"(?:{NUMBER}|\{{[^{{}}]+\}})"
ELEMENT = re.compile(
    rf"R\w+ \w+ \w+ {VALUE}(?: tc={NUMBER})?"
    rf"|C\w+ \w+ \w+ {NUMBER}(?: IC={NUMBER})?"
    rf"|I\w+ \w+ \w+ DC {VALUE}(?: PWL\([-\de. ]+\))?"
    rf"|G\w+ \w+ \w+ (?:\w+ \w+ {VALUE}|value=\{{[^{{}}]+\}})"
    r"|E\w+ \w+ 0 \w+ 0 1"
    rf"|X\w+(?: \w+)+(?: params:(?: \w+={VALUE})+)?"
    r"|\.ic(?: v\(\w+\)=0)+"
)


def statements(text):
    """Lines without comments, continuations joined."""
    lines = [line for line in text.splitlines() if not line.startswith("*")]
    return re.sub(r"\n\+ ", " ", "\n".join(lines)).splitlines()


def subcircuits(text):
    """By name: the pins, the parameters and the lines inside."""
    found = {}
    for body in re.findall(r"(?s).+?\.ends \w+\n?", "\n".join(statements(text))):
        first, *lines, last = body.splitlines()
        head = re.fullmatch(rf"\.subckt (\w+) ([\w ]+?)(?: params:((?: \w+={NUMBER})+))?", first)
        assert head, first
        assert last == f".ends {head[1]}"
        assert head[1] not in found, f"{head[1]} is defined twice"
        found[head[1]] = head[2].split(), set(re.findall(r"(\w+)=", head[3] or "")), lines
    return found


def flattened(text):
    """The elements of the first subcircuit, with its helpers' in place of their X lines."""
    defined = subcircuits(text)

    def elements(name):
        for line in defined[name][2]:
            if line[0] == "X":
                yield from elements(line.split(" params:")[0].split()[-1])
            elif line[0] != ".":
                yield line

    return list(elements(next(iter(defined))))


def lint(text):
    assert re.fullmatch(r"[ -~\n]*", text), "not plain ASCII"
    for line in text.splitlines():
        assert len(line) <= 80, line
        assert re.match(r"\*$|\* |[^*]", line), f"a comment that a simulator may run: {line}"
    assert text.splitlines()[-1].startswith(".ends "), "text after .ends"
    defined = subcircuits(text)
    for name, (_, parameters, lines) in defined.items():
        assert not parameters & {"e", "pi", "time", "temp", "vt"}
        names = [line.split()[0].lower() for line in lines]
        assert len(set(names)) == len(names), "two elements share a name"
        for line in lines:
            assert ELEMENT.fullmatch(line), line
            for formula in re.findall(r"\{(.*?)\}", line):
                _lint_expression(formula.replace(" ", ""), parameters)
        nodes, conducting = _nodes(name, defined)
        floating = nodes - conducting - {"0", *defined[name][0]}
        assert not floating, f"no DC path in {name}: {floating}"


def _nodes(name, defined):
    """All its nodes, and those on a resistor or on a source that its own voltage controls."""
    nodes, conducting = set(), set()
    for line in defined[name][2]:
        letter, words = line[0], re.split(r" (?:value=|DC |params:|\{)", line)[0].split()[1:]
        nodes |= set(re.findall(r"v\((\w+)\)", line))
        if letter == "X":
            *given, helper = words
            pins, parameters, _ = defined[helper]
            assert len(given) == len(pins), line
            assert set(re.findall(r"(\w+)=", line)) <= parameters, line
            inside = _nodes(helper, defined)[1]
            nodes |= set(given)
            conducting |= {node for node, pin in zip(given, pins, strict=True) if pin in inside}
        elif letter != ".":
            nodes |= set(words[: 4 if letter in "GE" else 2])
            if letter in "RE" or (letter == "G" and words[0] in words[2:3]):
                conducting |= set(words[:2])
    return nodes, conducting


def _lint_expression(formula, parameters):
    assert not re.search(r"[-+*/]{2}|[^\w.,()*/+-]", formula), formula
    assert set(re.findall(r"(\w+)\(", formula)) <= FUNCTIONS, formula
    for word in re.findall(r"\d[\w.]*(?:(?<=e)-\d+)?|\w+\(?", re.sub(r"v\(\w+\)", "0", formula)):
        assert word.endswith("(") or word in parameters or re.fullmatch(NUMBER, word), word
