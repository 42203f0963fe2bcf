"""The exact Doppler spectrum of a scene."""

from rssdpsd._spectrum.accuracy import AccuracyWarning
from rssdpsd._spectrum.line import Line
from rssdpsd._spectrum.parametric import ParametricModel
from rssdpsd._spectrum.spectrogram import spectrogram
from rssdpsd._spectrum.spectrum import Spectrum, Tap

__all__ = ["AccuracyWarning", "Line", "ParametricModel", "Spectrum", "Tap", "spectrogram"]
