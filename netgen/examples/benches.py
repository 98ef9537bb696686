"""Example circuits that measure a cell, as a test bench would."""

from netgen.examples.circuit import Element, Example

CAPACITANCE_TEST = Example(
    name="capacitance_test",
    title="The datasheet test of capacitance and ESR",
    notes=(
        "A 310 F cell is charged at 31 A to 2.7 V, rested for 15 s, discharged to half its "
        "rating and rested for 5 s.",
        "Plot V(cap). The .meas results give 315 F from the discharge, and 5.4 mOhm from the "
        "rebound after it.",
    ),
    rails={"cap": 0, "0": 224},
    elements=(
        Element(0, "Icharge 0 cap PULSE(0 31 1 1m 1m 25.6 100)"),
        Element(288, "X1 cap 0 sahin_310f v0=0"),
        Element(576, "Idischarge cap 0 PULSE(0 31 41.6 1m 1m 11.8 100)"),
    ),
    directives=(
        ".tran 20m 60 0 20m",
        ".meas tran rested FIND V(cap) AT=41.6",
        ".meas tran loaded FIND V(cap) AT=53.4",
        ".meas tran rebound FIND V(cap) AT=58.4",
    ),
    derived={"farads": "31*11.8/(rested-loaded)", "ohms": "(rebound-loaded)/31"},
)

REDISTRIBUTION = Example(
    name="redistribution",
    title="A pulse, and the redistribution of its charge",
    notes=(
        "Two models of one 1200 F cell take 64 A for 4 s and are then left open for an hour.",
        "Plot V(measured) and V(estimated). The voltage falls as charge spreads into the slow "
        "branches: from 0.27 to 0.20 V in the measured model, and from 0.20 to 0.15 V in the "
        "one estimated from the datasheet.",
    ),
    rails={"measured": 0, "estimated": 0, "0": 224},
    elements=(
        Element(0, "I1 0 measured PULSE(0 64 1 1m 1m 4 4000)"),
        Element(208, "X1 measured 0 bcap1200_measured v0=0"),
        Element(592, "I2 0 estimated PULSE(0 64 1 1m 1m 4 4000)"),
        Element(800, "X2 estimated 0 bcap1200_datasheet v0=0"),
    ),
    directives=(
        ".tran 0.5 3600 0 0.5",
        ".meas tran measured_start FIND V(measured) AT=5.1",
        ".meas tran measured_end FIND V(measured) AT=3599",
        ".meas tran estimated_start FIND V(estimated) AT=5.1",
        ".meas tran estimated_end FIND V(estimated) AT=3599",
    ),
)

IMPEDANCE_SWEEP = Example(
    name="impedance_sweep",
    title="An impedance sweep",
    notes=(
        "Each model of a 4000 F hybrid supercapacitor is fed 1 A, so its voltage reads as its "
        "impedance in Ohms.",
        "Plot V(fractional) and V(voigt), as Bode or Nyquist plots. The fractional circuit and "
        "the four RC pairs agree within 4% up to 10 kHz.",
    ),
    rails={"fractional": 0, "voigt": 0, "0": 224},
    elements=(
        Element(0, "I1 0 fractional 0 AC 1"),
        Element(208, "X1 fractional 0 gonghe_4000f soc0=0.4 tcell=30"),
        Element(544, "I2 0 voigt 0 AC 1"),
        Element(752, "X2 voigt 0 gonghe_4000f_voigt soc0=0.4 tcell=30"),
    ),
    directives=(".ac dec 10 0.1 100k",),
    printed="ac vm(fractional) vp(fractional) vm(voigt) vp(voigt)",
)

LIC_TEMPERATURE = Example(
    name="lic_temperature",
    title="Lithium-ion capacitor pulses across temperature",
    notes=(
        "Three 1100 F cells, at -20, 0 and 40 C, each give two pulses of 50 A for 4 s.",
        "Plot V(cold), V(cool) and V(warm). From 3.6 V, the first pulse takes them down to "
        "2.9, 3.2 and 3.4 V.",
    ),
    rails={"cold": 0, "cool": 0, "warm": 0, "0": 224},
    elements=(
        Element(0, "I1 cold 0 PULSE(0 50 1 10m 10m 4 10)"),
        Element(160, "X1 cold 0 clq1100s1a v0=3.6 tcell=-20"),
        Element(448, "I2 cool 0 PULSE(0 50 1 10m 10m 4 10)"),
        Element(608, "X2 cool 0 clq1100s1a v0=3.6 tcell=0"),
        Element(896, "I3 warm 0 PULSE(0 50 1 10m 10m 4 10)"),
        Element(1056, "X3 warm 0 clq1100s1a v0=3.6 tcell=40"),
    ),
    directives=(
        ".tran 20m 20 0 20m",
        ".meas tran cold_low FIND V(cold) AT=5",
        ".meas tran cool_low FIND V(cool) AT=5",
        ".meas tran warm_low FIND V(warm) AT=5",
    ),
)

BATTERY_RECOVERY = Example(
    name="battery_recovery",
    title="Battery runtime, with recovery",
    notes=(
        "A phone cell gives 1.1 A until it is empty, rests for ten minutes and is loaded again.",
        "Plot V(bat), and the state of charge: V(x1:soc) in LTspice, v(x1.soc) in ngspice. The "
        "cell is down to 3.01 V after 54.4 minutes. At rest, charge diffuses back, and it "
        "runs for 30 s more.",
    ),
    rails={"bat": 0, "0": 224},
    elements=(
        Element(0, "X1 bat 0 bl5c soc0=1"),
        Element(288, "Iload bat 0 PULSE(0 1.1 0 10m 10m 3266 3866)"),
    ),
    directives=(
        ".tran 1 3898 0 1",
        ".meas tran runtime WHEN V(bat)=3.01 FALL=1",
        ".meas tran recovered FIND V(bat) AT=3865",
        ".meas tran empty_again WHEN V(bat)=3.01 FALL=2",
    ),
    derived={"extra": "empty_again-3866"},
)

EXAMPLES = CAPACITANCE_TEST, REDISTRIBUTION, IMPEDANCE_SWEEP, LIC_TEMPERATURE, BATTERY_RECOVERY
