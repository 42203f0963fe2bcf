"""Random scatterers, fading and wideband channels.

Monte Carlo: scatterers → chi_square.
Fading: gaussian → process → stream → fading and channel.
A moving channel: drive, delay_line → moving_channel.
All take their keys from seeds.
"""
