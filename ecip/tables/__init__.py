"""One reader for every table that the product takes.

A file becomes sheets of cells (`delimited`, `workbook`), and a sheet becomes a table with a header
(`finding`). Stations, yards, moves and stock are then read by their headings (`rates`).

A history, a forecast or bookings are first made long, whatever their layout (`layouts`). Their
columns get roles (`roles`, `dating`), and `figures` chooses the rows, checks what sets them apart
(`mixtures`), converts them (`units`, `box_types`) and adds them up.

Where two readings would give different results, the reader stops and names the flag to give.
"""
