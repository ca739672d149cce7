"""Registers the environment, for `gymnasium.make("ecip.gym:ecip/Rolling-v0", instance=…)`."""

import gymnasium

gymnasium.register("ecip/Rolling-v0", "ecip.rolling.rl:make_env", kwargs={"ends": False})
