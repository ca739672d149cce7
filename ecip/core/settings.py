"""The settings of an instance. Flags, TOML keys and Python arguments share these names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from ecip.core.arrays import check_periods
from ecip.core.demand import Distribution
from ecip.core.schema import STEADY_YARD, YARD_SETTINGS
from ecip.core.yard import Holding, PaperHolding, TieredHolding, Yard
from ecip.errors import InputError, check_choice, check_number

_HOLDING = ("holding_rate", "holding_tiers", "holding")
_WORDS = ("holding_tiers", "holding", "distribution", "substitutes", "currency")
_DISTRIBUTION = ("cv", "distribution", "correlation", "zero_share")


@dataclass(frozen=True)
class Settings:
    """An instance's settings. `yard_columns` has those that stand for a column of `yards`."""

    holding_rate: float | None = None
    holding_tiers: str | Sequence[Sequence[float]] | None = None
    holding: str | None = None
    handling_rate: float | None = None
    risk_weight: float | None = None
    cv: float | None = None
    distribution: str | None = None
    correlation: float | None = None
    zero_share: float | None = None
    substitutes: str | Sequence[str] | None = None
    currency: str | None = None
    yard_columns: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in SETTINGS:
            value = self.yard_columns.get(name) if name in YARD_SETTINGS else getattr(self, name)
            if value is not None and name == "lead_time":
                check_periods(name, value, low=1)
            elif value is not None and name not in _WORDS:
                check_number(name, value)
        if self.currency is not None:
            check_currency(self.currency)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        for name in values:
            check_choice("setting", name, SETTINGS)
        given = {name: value for name, value in values.items() if value is not None}
        columns = {name: given.pop(name) for name in YARD_SETTINGS if name in given}
        return cls(**given, yard_columns=columns)

    @staticmethod
    def override(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """`base` with `changes`. Any one form of the holding cost replaces the others."""
        given = {name: value for name, value in changes.items() if value is not None}
        replaced = _HOLDING if any(name in given for name in _HOLDING) else ()
        return {name: value for name, value in base.items() if name not in replaced} | given

    @property
    def lead_time(self) -> float | None:
        return self.yard_columns.get("lead_time")

    @property
    def gives_holding(self) -> bool:
        return any(getattr(self, name) is not None for name in _HOLDING)

    def tiers(self) -> tuple[tuple[float, float], ...]:
        """For the rolling model, in which the paper's formula counts as 20 a TEU."""
        holding = self._holding()
        return holding.tiers if isinstance(holding, TieredHolding) else ((0.0, 20.0),)

    def yard(self) -> Yard:
        """Of the steady model."""
        rolling = [name for name in self.yard_columns if name not in STEADY_YARD]
        if self.substitutes is not None:
            rolling.append("substitutes")
        if rolling:
            raise InputError(f"{rolling[0]} belongs to the rolling model: give --lead-time too")
        returns = float(self.yard_columns.get("returns", 0))
        return Yard(
            holding=self._holding(),
            returns=returns,
            # The paper gives the returns a variance equal to their mean.
            returns_variance=self.yard_columns.get("returns_variance", returns),
            risk_weight=self.risk_weight or 0.0,
            capacity=self.yard_columns.get("capacity"),
        )

    def demand(self) -> Distribution:
        return Distribution(
            self.distribution or "normal",
            float(self.correlation or 0),
            Distribution.zero_share if self.zero_share is None else self.zero_share,
        )

    def refuse_distribution(self) -> None:
        for name in _DISTRIBUTION:
            if getattr(self, name) is not None:
                raise InputError(
                    f"{name} has no meaning with a history, which is the demand itself"
                )

    def _holding(self) -> Holding:
        if sum(getattr(self, name) is not None for name in _HOLDING) != 1:
            raise InputError(
                "give the holding cost once: --holding-rate (per TEU a period), "
                "--holding-tiers or --holding paper"
            )
        if self.holding_rate is not None:
            return TieredHolding(((0.0, float(self.holding_rate)),))
        if self.holding_tiers is not None:
            return TieredHolding(_tiers(self.holding_tiers))
        check_choice("holding formula", self.holding, ["paper"])
        return PaperHolding()


SETTINGS = (
    *(each.name for each in fields(Settings) if each.name != "yard_columns"),
    *YARD_SETTINGS,
)


def check_currency(currency: object) -> None:
    if not isinstance(currency, str) or len(currency) > 12 or not currency.isprintable():
        raise InputError(f'currency is a short label such as "USD" or "€", not {currency!r}')


def _tiers(tiers: str | Sequence[Sequence[float]]) -> tuple[tuple[float, float], ...]:
    pairs = [tier.split(":") for tier in tiers.split(",")] if isinstance(tiers, str) else tiers
    try:
        return tuple((float(start), float(rate)) for start, rate in pairs)
    except (TypeError, ValueError):
        raise InputError(
            f"holding tiers are START:RATE pairs such as 0:20,500:30, not {tiers!r}"
        ) from None
