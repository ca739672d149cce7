"""One reader for every table that the product takes.

A file becomes sheets of cells (`sources`), and a sheet a table with a header (`finding`).

Stations, yards, moves, flows and dated rows become `records`. Each gets a row (`rate_sheets`),
their `columns` get the schema's roles, their `quantities` are read, and `fleet` sorts them by type.

A `history`, a forecast, bookings or a count of `stock` are first made long, whatever their layout
(`layouts`). Their columns get roles (`roles`, `dating`), and `figures` chooses the rows, checks
what sets them apart (`mixtures`) and adds them up.

Both ways share one check of units: `unit_sources` finds the text, `units` reads it, and
`conversion` gives the factor or refuses.

Where two readings would give different results, the reader stops and names the flag to give.
"""
