"""The objectives that ship with ecip. They plug in by entry point, as anyone's do."""
