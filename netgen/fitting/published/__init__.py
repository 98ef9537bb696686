"""The procedures of papers and datasheets."""
