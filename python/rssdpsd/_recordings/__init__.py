"""Complex samples, in and out.

In: opening picks a reader (raw, sigmf, wav, iq_tar, variables, text). Each makes a recording, which
has its samples in one of the sources and its gaps from timing. Then tone → decimation → welch → a
measured spectrum.
Out: export.
"""
