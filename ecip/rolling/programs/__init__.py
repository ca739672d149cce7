"""The linear programs of the rolling model: hindsight, the look-ahead and the fluid program."""
