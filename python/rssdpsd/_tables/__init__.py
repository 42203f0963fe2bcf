"""The one reader of text tables, under spectra, samples, antenna patterns and logs.

cells splits lines and reads numbers, and headings reads what is written above them, both with the
spellings in units. A table is then found by its pattern of numbers (traces), or by the names in
its heading (heading_search), where every row must count (records). times reads clock times.
"""
