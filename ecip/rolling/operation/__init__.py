"""One period in operation: what is decided, and what is carried out. It knows no ledger."""
