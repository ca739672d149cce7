"""A network and its calendar: from the rows of its tables to arcs, and their terms by period."""
