"""The rolling model: stock carries over, orders take time, and yards trade boxes."""
