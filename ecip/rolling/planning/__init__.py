"""A planner's work in the rolling model: outlook, backtest and weekly allocation."""
