"""Forecasts of demand and returns, and futures made from their own past errors."""
