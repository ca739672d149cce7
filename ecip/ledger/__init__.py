"""The ledger: transactions, repeats and corrections. It knows no model."""
