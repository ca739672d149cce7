"""Each station's running totals, which outlive a change of plan."""

from typing import NamedTuple

import numpy as np

from ecip.core.arrays import Floats, frozen
from ecip.core.names import name_key
from ecip.core.stations import Stations

# By station key, the fields of `Accounts` in their order. Format 1 has no memory.
Balances = dict[str, list[float]]


class Accounts(NamedTuple):
    """The balances of one plan's stations.

    debt       equation (7)
    delivered  own containers since the floor last changed, and `demanded` likewise
    owed       what rounding to whole containers has cost the station
    floor      the contract floor then in force
    memory     a steady policy's
    """

    debt: Floats
    delivered: Floats
    demanded: Floats
    owed: Floats
    floor: Floats
    memory: Floats


def accounts_of(balances: Balances, stations: Stations) -> Accounts:
    """A new station starts at zero, and a new contract is not in arrears for the old one."""
    table = np.zeros((len(stations), len(Accounts._fields)))
    for row, name in zip(table, stations.names, strict=True):
        stored = balances.get(name_key(name), [])
        row[: len(stored)] = stored
    accounts = Accounts(*frozen("balances", table.T))
    same_floor = accounts.floor == stations.min_utilization
    return accounts._replace(
        delivered=frozen("balances", accounts.delivered * same_floor),
        demanded=frozen("balances", accounts.demanded * same_floor),
        floor=stations.min_utilization,
    )


def with_accounts(balances: Balances, stations: Stations, accounts: Accounts) -> Balances:
    """A retired station's balances wait unchanged."""
    rows = np.transpose(accounts).tolist()
    return balances | dict(zip(map(name_key, stations.names), rows, strict=True))


def added(balances: Balances, shift: Balances) -> Balances:
    """With a correction's change to each station's debt, deliveries and demand."""
    result = {key: list(row) for key, row in balances.items()}
    for key, change in shift.items():
        for column in range(Accounts._fields.index("owed")):
            result[key][column] += change[column]
    return result
