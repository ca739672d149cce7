"""The way in to the Gymnasium environment, which needs an optional library."""

from typing import Any

from ecip.core.instance import Instance
from ecip.errors import InputError
from ecip.rolling.instance import RollingInstance
from ecip.search.problem import check_instance


def make_env(instance: Instance, periods: int | None = None) -> Any:
    """A Gymnasium environment whose episodes last `periods`. It needs the extra `rl`.

    The reward is minus the period's cost. `env.policy(act)` makes a policy of a trained agent.
    """
    check_instance(instance)
    if not isinstance(instance, RollingInstance):
        raise InputError("make_env needs a rolling instance: give it a lead_time")
    try:
        from ecip.rolling.environment import RollingEnv
    except ModuleNotFoundError as error:
        raise InputError(
            f'make_env needs {error.name}: in the checkout, pip install ".[rl]"'
        ) from None
    return RollingEnv(instance, instance.sample_periods(None) if periods is None else periods)
