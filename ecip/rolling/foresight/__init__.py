"""What can be foreseen on a sample path: forecasts, scenarios, and what the planner knows."""
