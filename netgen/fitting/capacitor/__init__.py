"""A capacitor fitted by least squares to its traces, and to any spectra."""
