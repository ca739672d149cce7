"""One reader for every table that the product takes.

A file becomes sheets of cells (`delimited`, `workbook`), a sheet becomes a table with a header
(`finding`), and a table becomes stations, a history or bookings. Where two readings would give
different results, the reader stops and names the flag that settles it.
"""
