"""The phases of a period, and the ways in which a policy's decision can be at fault."""

from ecip.errors import InputError

RECEIVE, SHIP, MOVE, ORDER, EVACUATE, CLOSE, CARRY = range(7)
PHASES = 7  # tick = period × PHASES + phase
DECISIONS = {"ship": SHIP, "move": MOVE, "order": ORDER, "evacuate": EVACUATE}

# The rows in which the step adds up costs. Shipping saves on leasing everything.
COST_PARTS = (
    "shipping",
    "moving",
    "ordering",
    "evacuation",
    "holding",
    "overflow",
    "shortfall",
    "charges",
)
COST_ROWS = len(COST_PARTS)
SHIPPING, MOVING, ORDERING, EVACUATION, HOLDING, OVERFLOW, SHORTFALL, CHARGES = range(COST_ROWS)

# What the kernel returns.
NO_FAULT, MORE_THAN_ASKED, MORE_THAN_HELD = range(3)


class Overdrawn(InputError):
    """A policy sends boxes that it does not have, or that nobody asked for."""

    def __str__(self) -> str:
        return f"{self.args[0]}. `ecip check` says how to mend it."


class WritesIntoState(InputError):
    """A policy changes an array that it is only shown."""

    def __init__(self, fault: str = "it writes into the state") -> None:
        super().__init__(fault)
