"""Complex samples, in and out.

In: recording (with sigmf, wav and variables) → tone → decimation → welch → a measured spectrum.
Out: export.
"""
