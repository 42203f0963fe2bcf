"""Random scatterers, fading and wideband channels.

Monte Carlo: scatterers → chi_square.
Fading: gaussian → process → stream → fading and channel.
Both take their keys from seeds.
"""
