"""Forecasts of demand and returns, and scenarios made from their own past errors."""
