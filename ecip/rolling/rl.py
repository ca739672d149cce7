"""The way in to the Gymnasium environment, which needs an optional library."""

from typing import Any

from ecip.core.instance import Instance
from ecip.errors import InputError
from ecip.rolling.instance import RollingInstance
from ecip.search.problem import check_instance


def make_env(
    instance: Instance,
    periods: int | None = None,
    *,
    ends: bool = True,
    render_mode: str | None = None,
) -> Any:
    """A Gymnasium environment of the rolling model. It needs the extra `rl`.

    Parameters
    ----------
    instance : Instance
        A rolling one.
    periods : int, optional
        The length of an episode. By default 180, or the whole history.
    ends : bool
        Whether the run really ends there, as a replay does, so that the episode is terminated.
        If not, the yard goes on, and the episode is truncated.
    render_mode : None
        For Gymnasium, which passes it. Nothing is rendered.

    Returns
    -------
    gymnasium.Env
        The reward is minus the period's cost. `env.policy(act)` makes a policy of a trained agent.

    Notes
    -----
    An observation has rows by pool: the stock after shipping, the pipeline, and the demand and
    returns that are expected over the lead time. They are in units of a pool's usual quantity,
    which is its mean net demand plus one standard deviation. The last value falls from 1 to 0 as
    the end comes near.

    An action runs from −1 to 1. It has an order for each pool, from none to twice the usual
    quantity; then a move for each route and an evacuation for each pool that can evacuate, as
    shares of the stock. Shipping follows the default rule, and NaN is an error.

    On a history every episode is the same, and none may be longer than the history. An agent runs
    only on instances of its own layout.
    """
    if render_mode is not None:
        raise InputError(
            f"the environment renders nothing, so render_mode cannot be {render_mode!r}"
        )
    check_instance(instance)
    if not isinstance(instance, RollingInstance):
        raise InputError("make_env needs a rolling instance: give it a lead_time")
    try:
        from ecip.rolling.environment import RollingEnv
    except ModuleNotFoundError as error:
        raise InputError(
            f'make_env needs {error.name}: in the checkout, pip install ".[rl]"'
        ) from None
    return RollingEnv(instance, instance.sample_periods(None) if periods is None else periods, ends)
