"""A capacitor from its traces, and any spectra."""
