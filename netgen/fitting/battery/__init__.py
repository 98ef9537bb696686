"""The fit of a battery to its logs and spectra, as one least-squares problem.

`effects/` has one class for each piece of physics. `thevenin_fit.py` runs the fit.
"""
