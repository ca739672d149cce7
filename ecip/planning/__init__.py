"""A planner's work: judging a plan, testing it on the past, and running it period by period."""
