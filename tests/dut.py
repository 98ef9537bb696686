"""A catalogue part under test, and what simulators and circuits do to it."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from support import library, pwl, solved, spice

import netgen
from netgen.validation.benches import breakpoints
from netgen.validation.loads import bench_current


@cache
def _library(name, thermal, dialect):
    return library(with_heat(name), thermal, dialect)


@cache
def with_heat(name):
    part = netgen.load(name)
    return part if part.thermal else part.with_thermal(100, 5)


@dataclass
class Dut:
    name: str
    celsius: float
    thermal: bool
    engine: object
    dialect: str = "portable"

    def __post_init__(self):
        self.model = with_heat(self.name)
        self.current = bench_current(self.model, self.celsius)
        self.sweep_s = self.model.charge_C / self.current

    def start(self, fraction):
        low, high = self.model.valid_ranges[self.model.level]
        return {self.model.cell.start_name: round(low + fraction * (high - low), 6)}

    def place(self, name, pos, neg, fraction, **more):
        values = " ".join(f"{key}={x}" for key, x in (self.start(fraction) | more).items())
        if self.thermal:
            return f"X{name} {pos} {neg} air cell_{name} {self.name}_thermal {values}"
        return f"X{name} {pos} {neg} {self.name} {values}"

    def run(self, *lines, change=str):
        ambient = f"Vair air 0 {self.celsius}" if self.thermal else f".temp {self.celsius}"
        if change is not str and self.dialect == "osdi":
            pytest.skip("it imitates another simulator by editing elements, and a binary has none")
        text = change(_library(self.name, self.thermal, self.dialect))
        return spice(self.engine, self.model, ambient, *lines, text=text)

    def transient(self, end, uic=""):
        """With short steps at first, as an error of integration is not the netlist's."""
        corners = np.append(0, breakpoints(np.zeros(1), 30 * end))
        return f"Vpace pace 0 {pwl(corners, 0 * corners)}\n.tran {end / 200} {end} {uic}"

    def solved(self, fraction, time, current, at, **more):
        options = self.start(fraction) | {"tcell": self.celsius} | more
        options["thermal"] = self.thermal and "tcell" not in more
        return solved(self.model, time, current, at, **options)

    def first(self, fraction, current):
        return self.solved(fraction, [0.0], [current], [0.0])[0]

    def impedance(self, fraction, frequency):
        options = self.start(fraction) | {"tcell": self.celsius}
        return netgen.impedance(self.model, frequency.real, **options).z_ohm

    def pulses(self):
        time = (self.sweep_s / 10 * np.array([0, 1, 1.01, 3, 3.01, 4, 4.01, 6])).round(6)
        return time, self.current * np.array([-1, -1, 0, 0, 1, 1, 0, 0])


_CAPACITOR = re.compile(r"^C(\w+) (\w+) (\w+) (\S+)(?: IC=(\S+))?$", re.M)


def leaking(text):
    """With LTspice's `gfarad`: 1e-12 S a farad across every capacitor."""

    def leak(match):
        name, a, b, farads, _ = match.groups()
        return f"{match[0]}\nGleak_{name} {a} {b} {a} {b} {{1e-12*({farads.strip('{}')})}}"

    changed, count = _CAPACITOR.subn(leak, text)
    assert count == len(re.findall("^C", text, re.M)) > 0
    return changed


def clamped(text):
    """With each `IC=` and `.ic` held through 1 uOhm, as in LTspice's operating point."""

    def clamp(match):
        name, a, b, _, volts = match.groups()
        lines = f"Gclamp_{name} {a} {b} {a} {b} 1e6\nIclamp_{name} {b} {a} {{1e6*({volts})}}"
        return match[0] if volts is None else f"{match[0]}\n{lines}"

    def clamp_nodes(match):
        nodes = re.findall(r"v\((\w+)\)", match[0])
        return "\n".join(f"Gclamp_{node} {node} 0 {node} 0 1e6" for node in nodes)

    changed = re.sub(r"(?m)^\.ic .*(\n\+.*)*", clamp_nodes, _CAPACITOR.sub(clamp, text))
    assert changed != text
    return changed


#: A node with no DC path, which leaves ngspice nothing but its transient from zero.
FLOATING_NODE = "Vside side 0 1\nCupper side between 1u\nClower between 0 1u"
FORCED_FALLBACK = ".options noopiter gminsteps=0 srcsteps=0"

#: For each way to an operating point: a line for the deck, a change to the library, and what
#: ngspice says on the way.
STARTS = {
    "newton": ("", str, ""),
    "gmin stepping": (".options noopiter", str, "Starting dynamic gmin stepping"),
    "source stepping": (".options noopiter gminsteps=0", str, "Starting source stepping"),
    "fallback": (FLOATING_NODE, str, "Transient op finished"),
    "forced fallback": (FORCED_FALLBACK, str, "Transient op finished"),
    "gfarad": ("", leaking, ""),
    "clamp": ("", clamped, ""),
    "gfarad and clamp": ("", lambda text: clamped(leaking(text)), ""),
}

#: A series regulator to about 1.2 V: a pass transistor, a long-tailed pair and a diode reference.
REGULATOR = """\
.model npn npn(is=1e-15 bf=200 vaf=80 cje=2p cjc=1p)
.model pnp pnp(is=1e-14 bf=100 vaf=50 cje=20p cjc=10p)
.model reference d(is=1e-14)
Rbias vcc ref 4.7k
D1 ref half reference
D2 half 0 reference
Q1 drive ref tail npn
Q2 vcc out tail npn
Rtail tail 0 470
Q3 out drive vcc pnp
Rpull vcc drive 10k
Cout out 0 10u
Rload out 0 100"""

#: An op-amp in the makers' manner, with an input pair, clamp diodes, a switch and 140 dB of gain,
#: wired to double a quarter of its supply. Below about 5 V, Newton's method alone fails on it.
OP_AMP = """\
.subckt amplifier plus minus out vcc vee
Rin plus minus 1e9
Gtail vcc tail value={1e-5*tanh(20*v(vcc,tail))}
Qplus a plus tail input
Qminus b minus tail input
.model input pnp(is=1e-16 bf=500)
Ra a vee 5k
Rb b vee 5k
Gfirst vee first b a 1e-2
Rfirst first vee 1e5
Dfirst first vee limit
Dfirst_back vee first limit
.model limit d(is=1e-12)
Gsecond vee second first vee 1e-3
Rsecond second vee 1e7
Csecond second vee 1e-6
Ehigh high vee value={v(vcc,vee)-0.7}
Dhigh second high limit
Dlow vee second limit
Ebuffer buffer vee second vee 1
Sawake buffer out vcc vee enable
.model enable sw(vt=1 vh=0.1 ron=20 roff=1e9)
Gsupply vcc vee value={1e-3*tanh(v(vcc,vee))+max(v(buffer,out),0)/20*min(max(v(vcc,vee)-1.1,0),1)}
.ends
Rupper vcc quarter 30k
Rlower quarter 0 10k
Xamplifier quarter feedback out vcc 0 amplifier
Rback out feedback 10k
Rground feedback 0 10k
Rload out 0 1k"""
