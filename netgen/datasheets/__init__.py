"""A battery from its label, its datasheet's curves and runtimes, or an emulator's table."""

from netgen.datasheets.battery import battery_datasheet
from netgen.datasheets.table import battery_table

__all__ = ["battery_datasheet", "battery_table"]
