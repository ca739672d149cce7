"""One reader for every table that the product takes.

A file becomes rows of cells (`sheets`, `encoding`), rows become a table with a header (`table`),
and a table becomes stations, a history or bookings. Where two readings would give different
results, the reader stops and names the flag that settles it.
"""
