"""The storage that is valued, and its competitors. Validation fills in what a preset says."""

from collections.abc import Hashable
from dataclasses import dataclass
from math import log, sqrt
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_serializer, model_validator

from ldes_sweep.grid.effects import (
    MARGIN,
    REGULATION,
    SEVERAL_PERIODS,
    SPINNING,
    Need,
    effects,
    setting,
)
from ldes_sweep.grid.presets import PRESETS, PresetName
from ldes_sweep.grid.scenario import Patterns, Section, without_nulls

Positive = Annotated[float, Field(gt=0)]

#: A data sheet's round trip may be this far from the product of its two rounded efficiencies.
ROUNDING = 0.01
_SIDES = ("charge_efficiency", "discharge_efficiency")
#: The sizes that the model may choose, and the cost that each then needs.
_SIZES = {"duration_h": "energy_cost_usd_per_kwh_yr", "charge_ratio": "charge_cost_usd_per_kw_yr"}
NO_MARGIN = "it has no reserve margin; leave this out"
ALL_LINKED = "storage is linked throughout; leave this out"
_FORCED = Need("where a cost sizes the store", lambda ldes: ldes.cost_usd_per_kw_yr is None)
_NO_RESERVES = "it has no operating reserves; leave this out"


@dataclass(frozen=True)
class Plain:
    """A technology in a model's terms: per MW of discharging, and in energy as it is stored."""

    charge_efficiency: float
    discharge_efficiency: float
    #: None where the model sizes the energy.
    stored_h: float | None
    #: Whether charging has a rating of its own. If not, it shares that of discharging.
    asymmetric: bool
    #: None where the store is symmetric, or the model sizes its charging.
    charge_ratio: float | None
    usd_per_mw_yr: float
    usd_per_mwh_yr: float
    usd_per_charge_mw_yr: float


class Limits(Section):
    """A vendor's terms. `limits.py` states their rows."""

    availability: float = setting(1.0, pypsa=True, gt=0, le=1, examples=[0.95])
    """The share of its power that it can use in every hour: to discharge, to charge and for
    reserves. Its energy capacity stays whole."""
    max_full_power_h_per_yr: float | None = setting(None, pypsa=True, gt=0, examples=[1500])
    """The most output in a year, in kWh per kW of nameplate."""


class Technology(Limits):
    """A kind of storage."""

    preset: PresetName | None = setting(None, pypsa=True)
    """Sets the duration and efficiencies of a real technology."""
    zones: Patterns | None = setting(None, pypsa=True, with_existing=True)
    """Patterns for the zones that it may be in, by their own or merged names."""
    duration_h: Positive | Literal["auto"] = setting(200.0, id="always", pypsa=True, examples=[200])
    """Energy over discharging power. `auto` lets the model size the energy."""
    duration_basis: Literal["stored", "delivered"] = setting(
        "stored", pypsa=True, with_existing=True
    )
    """Whether hours and kWh are of energy held, or of output, as vendors quote."""
    round_trip_efficiency: float = setting(
        0.42, id="always", pypsa=True, gt=0, le=1, examples=[0.42]
    )
    """Split evenly between charge and discharge, unless one of them is given."""
    charge_efficiency: float | None = setting(None, pypsa=True, gt=0, le=1, examples=[0.7])
    """Energy stored over energy drawn."""
    discharge_efficiency: float | None = setting(None, pypsa=True, gt=0, le=1, examples=[0.6])
    """Output over the stored energy used."""
    charge_ratio: Positive | Literal["auto"] | None = setting(None, pypsa=True, examples=[0.5])
    """Gives charging its own rating, in kW drawn per kW of discharging. `auto` lets the model size
    it. Unset is one rating for both."""
    linked: bool = setting(True, id="always", pypsa=ALL_LINKED, needs=(SEVERAL_PERIODS,))
    """False wraps it alone within each period."""
    cost_usd_per_kw_yr: float | None = setting(None, id="always", pypsa=True, ge=0, examples=[50])
    """Per kW of discharging. Lets the model choose the amount; none is forced in."""
    charge_cost_usd_per_kw_yr: float | None = setting(None, pypsa=True, ge=0, examples=[40])
    """Per kW of charging, which the model sizes unless charge_ratio is given."""
    energy_cost_usd_per_kwh_yr: float | None = setting(None, pypsa=True, ge=0, examples=[0.3])
    """Per kWh of energy, which the model sizes unless duration_h is given."""
    variable_usd_per_mwh: float = setting(0.15, id="always", pypsa=True, ge=0, examples=[0.15])
    """The cost of charging, and of discharging."""
    reserve_credit: float = setting(
        0.8, id="always", pypsa=NO_MARGIN, needs=(MARGIN,), ge=0, le=1, examples=[0.8]
    )
    """The share that counts to reserve margins."""
    self_discharge_per_h: float = setting(
        0.0, id="always", pypsa=True, ge=0, lt=1, examples=[0.0001]
    )
    """The share of its energy lost each hour."""
    regulation_share: float = setting(
        1.0, pypsa=_NO_RESERVES, needs=(REGULATION,), ge=0, le=1, examples=[0.5]
    )
    """The share of its power that it may offer as regulation, where that is needed."""
    spinning_share: float = setting(
        1.0, pypsa=_NO_RESERVES, needs=(SPINNING,), ge=0, le=1, examples=[0.5]
    )
    """Likewise, as spinning reserve."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Fill in what follows from the settings given. Doing so again changes nothing."""
        given = {key: getattr(self, key) for key in self.model_fields_set}
        self._check(given)
        vars(self).update(self._sizes(given) | self._efficiencies(given))
        for size, cost in _SIZES.items():
            if getattr(self, size) == "auto" and not getattr(self, cost):
                raise ValueError(
                    f"the model cannot size what costs nothing; give {cost} above 0, "
                    f"or a number for {size}"
                )
        if self.charge_cost_usd_per_kw_yr is not None and self.charge_ratio is None:
            raise ValueError("charge_cost_usd_per_kw_yr needs charge_ratio: a number, or auto")
        return self

    def _check(self, given: dict[str, Any]) -> None:
        """Refuse settings that cannot go together."""

    def _sizes(self, given: dict[str, Any]) -> dict[str, Any]:
        sizes: dict[str, Any] = {
            size: "auto" for size, cost in _SIZES.items() if given.get(cost) is not None
        }
        if self.preset:
            preset = PRESETS[self.preset]
            sizes.setdefault("charge_ratio", preset.charge_ratio)
            sizes["duration_basis"] = "delivered"
            if preset.fixed_duration or "duration_h" not in sizes:
                stored = given.get("duration_basis") == "stored"
                down = self._efficiencies(given)["discharge_efficiency"]
                sizes["duration_h"] = preset.delivered_h / (down if stored else 1.0)
        return {key: value for key, value in sizes.items() if key not in given}

    def _efficiencies(self, given: dict[str, Any]) -> dict[str, Any]:
        """Any two of the three give the third. A preset supplies what is lacking."""
        whole, up, down = (given.get(key) for key in ("round_trip_efficiency", *_SIDES))
        preset = PRESETS[self.preset] if self.preset else None
        if whole and not (up or down):
            if not preset:
                return {}
            # Both sides keep their shares of the losses.
            down = _share(preset.discharge_efficiency, preset.round_trip_efficiency, whole)
        if whole:
            up, down = up or whole / down, down or whole / up  # type: ignore[operator]
        elif preset:
            up, down = up or preset.charge_efficiency, down or preset.discharge_efficiency
        if not (up or down):
            return {}
        if not (up and down):
            raise ValueError(f"give two of round_trip_efficiency, {' and '.join(_SIDES)}")
        if max(up, down) > 1 + 1e-12 or (whole and abs(up * down - whole) > ROUNDING):
            raise ValueError(
                f"round_trip_efficiency is {whole:g}, which {' and '.join(_SIDES)} of "
                f"{min(up, 1):.3g} and {min(down, 1):.3g} cannot give; correct or drop one of them"
            )
        sides = dict(zip(_SIDES, (min(up, 1.0), min(down, 1.0)), strict=True))
        return {**sides, "round_trip_efficiency": round(up * down, 12)}

    def plain(self) -> Plain:
        """The numbers that a model needs, whatever way they were given."""
        even = sqrt(self.round_trip_efficiency)
        down = self.discharge_efficiency or even
        counted = down if self.duration_basis == "delivered" else 1.0
        return Plain(
            charge_efficiency=self.charge_efficiency or even,
            discharge_efficiency=down,
            stored_h=None if self.duration_h == "auto" else self.duration_h / counted,
            asymmetric=self.charge_ratio is not None,
            charge_ratio=None if self.charge_ratio == "auto" else self.charge_ratio,
            usd_per_mw_yr=1000 * (self.cost_usd_per_kw_yr or 0.0),
            usd_per_mwh_yr=1000 * (self.energy_cost_usd_per_kwh_yr or 0.0) * counted,
            usd_per_charge_mw_yr=1000 * (self.charge_cost_usd_per_kw_yr or 0.0),
        )

    def _structure(self) -> Hashable:
        """The settings, without the amounts that they give."""
        return tuple(float if isinstance(v, float | dict) else v for v in vars(self).values())


def _share(side: float, whole: float, new: float) -> float:
    """One side's efficiency, when the round trip goes from `whole` to `new`."""
    return float(new ** (log(side) / log(whole)))


class Competitor(Technology):
    """Storage that the model may build, at its cost, beside the one that is valued."""

    def _check(self, given: dict[str, Any]) -> None:
        if self.cost_usd_per_kw_yr is None:
            raise ValueError("the model sizes a competitor, so give its cost_usd_per_kw_yr")

    @model_serializer(mode="wrap")
    def _without_unset_limits(self, dump: Any) -> Any:
        """Case ids hold a competitor's every setting, and a new limit must not change them."""
        unset = {k for k, effect in effects(Limits).items() if getattr(self, k) == effect.default}
        return {key: value for key, value in dump(self).items() if key not in unset}


class Ldes(Technology):
    """The storage that is valued."""

    power_mw: float = setting(
        1000.0, id="always", pypsa=True, needs=(_FORCED,), ge=0, examples=[1000]
    )
    """Forced in; regions share it by peak demand."""
    existing: Patterns | None = setting(None, pypsa=True, with_existing=True)
    """Patterns for storage that the system has. It is valued as the system specifies it, and none
    is added."""
    competitors: dict[str, Competitor | None] = setting({}, pypsa=True, with_existing=True)
    """Other storage that the model may build. Null cancels one."""

    _drop_cancelled = field_validator("competitors")(without_nulls)

    def _check(self, given: dict[str, Any]) -> None:
        if self.existing is None:
            return
        fields = type(self).model_fields
        # A dump of the settings names every key, and so says nothing by naming a default.
        dumped = given.keys() == fields.keys()
        if clashing := [
            key
            for key in self.unused()
            if given.get(key) is not None and not (dumped and given[key] == fields[key].default)
        ]:
            raise ValueError(
                f"existing values the system's own store as the system specifies it, so "
                f"{', '.join(clashing)} cannot apply; keep such settings to the cases that add "
                "a store, and change the system's with `edits`"
            )

    @property
    def values_any(self) -> bool:
        """Whether the case has a store to value."""
        return self.existing is not None or self.cost_usd_per_kw_yr is not None or self.power_mw > 0

    def surface_terms(self) -> dict[str, Any]:
        """The changed settings that a surface's stores take over, even where none is added."""
        own = {"power_mw", "preset", "zones", "duration_h", "round_trip_efficiency", *_SIDES}
        return self.model_dump(exclude=own, exclude_defaults=True)

    def unused(self) -> list[str]:
        """The settings that give way to the system's own store, or to the model's sizing."""
        if self.existing is not None:
            return [key for key, effect in effects(type(self)).items() if not effect.with_existing]
        return ["duration_h"] if self.duration_h == "auto" else []

    def shape_key(self) -> Hashable:
        """Equal where the settings give a model of the same size, and the same errors."""
        others = tuple((name, c._structure()) for name, c in self.competitors.items() if c)
        return self.values_any, self._structure(), others
