"""One reader for every table that the product takes.

A file becomes sheets of cells (`sources`), and a sheet a table with a header (`finding`). Stations,
yards, moves, flows and dated rows are then read by their headings (`records`, `rates`).

A `history`, a forecast, bookings or a count of `stock` are first made long, whatever their layout
(`layouts`). Their columns get roles (`roles`, `dating`), and `figures` chooses the rows, checks
what sets them apart (`mixtures`), converts them (`units`, `box_types`) and adds them up.

Where two readings would give different results, the reader stops and names the flag to give.
"""
