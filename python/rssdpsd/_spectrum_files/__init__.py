"""From a file to a measured spectrum.

read gets a table from text (by _tables and layouts), workbook or arrays (with matlab). Then
interpret, with curves, columns and labels, picks the frequency and the level.
"""
