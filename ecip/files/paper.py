"""The instance of Chen et al. (2022), section 6.1."""

from importlib import resources
from typing import Any

import numpy as np

from ecip.core.instance import Instance
from ecip.core.settings import Settings


def paper_instance(**settings: Any) -> Instance:
    """The instance of Chen et al. (2022): the 20 stations of its Table 2.

    It has a `cv` of 0.2, the paper's holding cost, and returns of 30% of mean demand.

    Parameters
    ----------
    **settings
        Those of an instance file, such as `cv` or `capacity`. They replace the paper's.

    Returns
    -------
    Instance
        Rolling if `lead_time` is given, and else steady.

    Examples
    --------
    >>> instance = paper_instance(cv=0.25)
    >>> len(instance.stations), instance.yard.returns
    (20, 300.9)
    """
    lines = resources.files(__package__).joinpath("paper_table2.csv").read_text().splitlines()
    _, mean, lease, transport = np.loadtxt(lines[1:], delimiter=",").T
    defaults = {"cv": 0.2, "holding": "paper", "returns": 3 * float(mean.sum()) / 10}
    return Instance.from_arrays(
        lease_rate=lease,
        transport_rate=transport,
        mean_demand=mean,
        name="paper",
        **Settings.override(defaults, settings),
    )
