"""Turn a measurement file into a tidy table, and say how it was understood."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from netgen.cli.common import Outcome, add_output, table
from netgen.cli.reading import add_read_options, read_file
from netgen.outputs import TIDY_TABLE, check_outputs
from netgen.read_options.advice import spelt_as_flags

if TYPE_CHECKING:
    from netgen.measurements import Measurement
    from netgen.readers import Account

EXAMPLES = ("read log.xlsx -o log.csv",)


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.epilog = "Several traces or spectra are written as one table, with a sweep column."
    parser.add_argument("file", metavar="FILE", help="a measurement, or a TOML campaign file")
    add_output(parser, "OUT.csv", required=False)
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    """Read the file, write any tidy table, and return the account of each table."""
    reading = read_file(arguments.file, arguments)
    written = list(reading.tables(arguments.output)) if arguments.output else []
    check_outputs([(path, TIDY_TABLE) for path in written], arguments.files_read, arguments.force)
    if written:
        reading.save(arguments.output)
    lines = [*map(_account_text, reading.accounts), *(f"wrote {path}" for path in written)]
    data = {
        "tables": list(map(_account_data, reading.accounts)),
        "written": list(map(str, written)),
    }
    notices = reading.notices
    if not arguments.json:  # the text already shows all the others
        notices = [notice for notice in notices if notice.code == "option-unused"]
    return Outcome("\n".join(lines), data, notices=notices)


def _account_data(account: "Account") -> dict[str, Any]:
    return {
        "file": str(account.path),
        "label": account.label,
        "format": account.format,
        "columns": {role: source._asdict() for role, source in account.columns.items()},
        "dropped": account.dropped,
        "corrections": account.corrections,
        "notes": list(map(spelt_as_flags, account.notes)),
        "measurements": list(map(_measurement_data, account.measurements)),
    }


def _measurement_data(measurement: "Measurement") -> dict[str, Any]:
    columns = measurement.columns()
    return {
        "label": measurement.label,
        "kind": type(measurement).__name__.lower(),
        "rows": len(next(iter(columns.values()))),
        "ranges": {  # adding zero turns -0 into 0
            name: [float(values.min()) + 0.0, float(values.max()) + 0.0]
            for name, values in columns.items()
        },
    }


def _account_text(account: "Account") -> str:
    rows = []
    for role, source in account.columns.items():
        origin = f"from {source.heading}"
        if source.unit:
            origin += f", in {source.unit}"
        if source.unit and source.basis != "stated":
            origin += f" ({source.basis})"
        rows.append((role, origin))
    rows += [("dropped", f"{_row_count(n)}: {reason}") for reason, n in account.dropped.items()]
    rows += [("corrected", text) for text in account.corrections]
    rows += [("note", spelt_as_flags(text)) for text in account.notes]
    for data in map(_measurement_data, account.measurements):
        size = _row_count(data["rows"])
        has_several = len(account.measurements) > 1
        rows.append((data["kind"], f"{size}, {data['label']}" if has_several else size))
        for name, (low, high) in data["ranges"].items():
            rows.append((f"  {name}", f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"))
    return f"{account.label}: {account.format}\n{table(rows, '  ')}"


def _row_count(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
