"""Equivalent circuits from impedance spectra."""
