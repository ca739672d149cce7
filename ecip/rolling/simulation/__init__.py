"""The one step of the rolling model, and the two ways to drive it.

`step.py` has the phases of a period, and `built_in.py` the built-in rules; both are compiled. With
a built-in rule, the kernel runs through a whole path. With a plugin, `driver.py` stops it before
each phase that the plugin decides.
"""
