"""Complex samples, in and out.

In: opening picks a reader (raw, sigmf, wav, iq_tar, text, or variables with signals), and names
adds what the file's name says. A recording has its samples in one of the sources and its gaps from
timing. Then segments → tone → decimation → welch → a measured spectrum.
A sounder's matrix is recognised by soundings, and snapshots → delay_doppler makes its map.
Out: export.
"""
