"""What a planner is told beside a decision: the outlook, and the reasons."""
