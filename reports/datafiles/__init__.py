"""Reads one series from a file as a person saved it.

Bytes become rows of text (`delimited`, `workbook`). `table` finds the header and the body among them, `clocks` the
columns that tell the time, `choosing` the series, and `reading` puts the values in order. Whatever is decided on the
way is noted, and what cannot be decided is refused with the option that settles it.
"""
