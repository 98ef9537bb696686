"""Synthetic captures of a capacitor, and other ways of saving a text."""

import re

import numpy as np

#: 25 F behind 200 mOhm rests at 2.7 V, and gives 2 A from the trigger on.
ESR, FARADS, AMPERES = 0.2, 25.0, -2.0


def capture(rows=400, before=0.25, seconds=4.0, noise_V=0.0, step_V=0.0, until_s=np.inf):
    """Return the time, current and voltage of an oscilloscope's capture.

    `before` is the share of the rows before the trigger, `step_V` the resolution of the converter,
    and `until_s` the time at which the load goes off.
    """
    time = np.round((np.arange(rows) - round(before * rows)) * seconds / rows, 9)
    current = np.where((time > 0) & (time <= until_s), AMPERES, 0.0)
    voltage = 2.7 + ESR * current + AMPERES * np.clip(time, 0, until_s) / FARADS
    voltage += noise_V * np.random.default_rng(rows).standard_normal(rows)
    return time, current, np.round(voltage / step_V) * step_V if step_V else voltage.round(7)


def lines(head, row, *columns):
    """Return a table as text. The format `row` takes the columns by number, and the row as n."""
    rows = [row.format(*values, n=n) for n, values in enumerate(zip(*columns, strict=True))]
    return "\n".join([head, *rows] if head else rows) + "\n"


def _separated(text, mark):
    return re.sub(r"(?<!\d)[,\t]|[,\t]" if "\t" not in text else r"\t", mark, text)


#: What spreadsheets, editors and other countries do to a file.
RESAVED = {
    "as it is": str.encode,
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Windows-1252": lambda text: text.replace("Ω", "Ohm").encode("cp1252", "replace"),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "title": lambda text: f"Cell 7 on the bench\n\n{text}".encode(),
    "semicolons": lambda text: _separated(text, ";").encode(),
    "decimal comma": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", _separated(text, ";")).encode(),
}
