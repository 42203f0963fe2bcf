"""A channel sounder's delay-Doppler map as data for the search.

measured → survey → cells → observation, with its weights from speckle → report. fit.py runs these.
"""
