"""Files in and out.

Shared: text, errors, arrays (with matlab).
A spectrum: spectrum_file gets a table from text_tables (with cells), workbook or arrays. Then
    columns, with labels, picks the frequency and the level, which make a measured spectrum.
A recording: recording (with variables, wav) → tone → decimation → welch → a measured spectrum.
Out: output for tables, export for streams of samples.
"""
