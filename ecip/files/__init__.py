"""Users' tables and TOML in; plans, ledgers and other stored files in and out."""
