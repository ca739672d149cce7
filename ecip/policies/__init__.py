"""Rules for sharing out the stock. `base.Policy` is the contract; each other file is one rule."""
