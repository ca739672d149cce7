"""Results for people to read: in the terminal, as plots and pages, and as spreadsheets.

A view is a list of `blocks`, which `terminal` prints and `page` turns into HTML.
"""
