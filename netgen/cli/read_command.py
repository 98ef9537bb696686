"""Turn a measurement file into a tidy table, and say how it was understood."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from netgen.cli.common import Outcome, add_output, table
from netgen.cli.reading import add_read_options, read_file
from netgen.outputs import TIDY_TABLE, check_outputs

if TYPE_CHECKING:
    from netgen.readers import Account

EXAMPLES = ("read log.xlsx -o log.csv",)


def configure(parser: ArgumentParser) -> None:
    parser.epilog = "Several traces or spectra are written as one table, with a sweep column."
    parser.add_argument("file", metavar="FILE", help="a measurement, or a TOML campaign file")
    add_output(parser, "OUT.csv", required=False)
    add_read_options(parser)


def run(arguments: Namespace) -> Outcome:
    reading = read_file(arguments.file, arguments)
    written = list(reading.tables(arguments.output)) if arguments.output else []
    check_outputs([(path, TIDY_TABLE) for path in written], arguments.files_read, arguments.force)
    if written:
        reading.save(arguments.output)
    tables = [_data(account) for account in reading.accounts]
    lines = [*map(_text, tables), *(f"wrote {path}" for path in written)]
    return Outcome("\n".join(lines), {"tables": tables, "written": list(map(str, written))})


def _data(account: "Account") -> dict[str, Any]:
    measurements = []
    for each in account.measurements:
        columns = each.columns()
        measurements.append(
            {
                "label": each.label,
                "kind": type(each).__name__.lower(),
                "rows": len(next(iter(columns.values()))),
                "ranges": {
                    name: [float(values.min()) + 0.0, float(values.max()) + 0.0]
                    for name, values in columns.items()
                },
            }
        )
    return {
        "file": str(account.path),
        "label": account.label,
        "format": account.format,
        "columns": {role: source._asdict() for role, source in account.columns.items()},
        "dropped": account.dropped,
        "corrections": account.corrections,
        "notes": account.notes,
        "measurements": measurements,
    }


def _text(data: dict[str, Any]) -> str:
    rows = []
    for role, source in data["columns"].items():
        basis = "" if source["basis"] == "stated" else f" ({source['basis']})"
        unit = f", in {source['unit']}{basis}" if source["unit"] else ""
        rows.append((role, f"from {source['heading']}{unit}"))
    rows += [("dropped", f"{_rows(count)}: {why}") for why, count in data["dropped"].items()]
    rows += [("corrected", text) for text in data["corrections"]]
    rows += [("note", text) for text in data["notes"]]
    for each in data["measurements"]:
        several = len(data["measurements"]) > 1
        rows.append((each["kind"], _rows(each["rows"]) + f", {each['label']}" * several))
        for name, (low, high) in each["ranges"].items():
            rows.append((f"  {name}", f"{low:.6g}" + f" to {high:.6g}" * (high != low)))
    return f"{data['label']}: {data['format']}\n{table(rows, '  ')}"


def _rows(count: int) -> str:
    return f"{count:,} row" + "s" * (count != 1)
