"""A battery from its traces and spectra, as one least-squares problem."""
