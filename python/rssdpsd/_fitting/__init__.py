"""Fitting a scene to a measured Doppler spectrum. fit.py runs these steps in order.

Options: options, with constraints.
Data: measurement → bins, checked by band.
Parameters: road → space, on coordinates. prediction gives the model for a row of them.
Method: likelihood (with profile) or least_squares (with moments). Both use minima, which refines
    what search finds by descent from starts, and then residuals and uncertainty.
Answer: report → result, printed by summary.
"""

from rssdpsd._fitting.fit import fit
from rssdpsd._fitting.result import FitResult

__all__ = ["FitResult", "fit"]
