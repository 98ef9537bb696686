"""The identification procedures that papers and datasheets describe."""
