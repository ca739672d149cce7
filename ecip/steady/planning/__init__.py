"""A planner's work in the steady model: advice, backtest and weekly allocation."""
