"""The names that ``rssdpsd`` offers. Each is a promise."""

import rssdpsd.classical as classical
import rssdpsd.plot as plot
from rssdpsd._campaign.campaign import fit_many
from rssdpsd._fitting import FitResult, fit
from rssdpsd._fitting.sounder.fit import fit_delay_doppler
from rssdpsd._fitting.sounder.measured import MeasuredDelayDoppler
from rssdpsd._links.links import link_statistics
from rssdpsd._logs.tracks import read_tracks
from rssdpsd._recordings.delay_doppler import estimate_delay_doppler
from rssdpsd._recordings.welch import estimate_spectrum
from rssdpsd._scene import Antenna, Building, City, PathLoss, Polygon, Rectangle, Scene, Vehicle
from rssdpsd._scene.track import Track
from rssdpsd._simulation.channel import WidebandChannel
from rssdpsd._simulation.chi_square import ChiSquareResult, chi_square_test
from rssdpsd._simulation.fading import FadingGenerator
from rssdpsd._simulation.moving_channel import Channel
from rssdpsd._simulation.scatterers import Scatterers, histogram, sample_scatterers
from rssdpsd._spectrum import AccuracyWarning, Line, ParametricModel, Spectrum, Tap, spectrogram
from rssdpsd._spectrum_files.measured import MeasuredSpectrum
from rssdpsd._spectrum_files.read import read_spectrum
from rssdpsd._threads import get_threads, set_threads

__all__ = [
    "AccuracyWarning",
    "Antenna",
    "Building",
    "Channel",
    "ChiSquareResult",
    "City",
    "FadingGenerator",
    "FitResult",
    "Line",
    "MeasuredDelayDoppler",
    "MeasuredSpectrum",
    "ParametricModel",
    "PathLoss",
    "Polygon",
    "Rectangle",
    "Scatterers",
    "Scene",
    "Spectrum",
    "Tap",
    "Track",
    "Vehicle",
    "WidebandChannel",
    "chi_square_test",
    "classical",
    "estimate_delay_doppler",
    "estimate_spectrum",
    "fit",
    "fit_delay_doppler",
    "fit_many",
    "get_threads",
    "histogram",
    "link_statistics",
    "plot",
    "read_spectrum",
    "read_tracks",
    "sample_scatterers",
    "set_threads",
    "spectrogram",
]
