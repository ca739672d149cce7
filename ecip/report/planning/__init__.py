"""A planner's views: the plan, its backtest and replay, a period's dispatch, and the ledger."""
