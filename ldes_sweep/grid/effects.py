"""What a setting affects, as declared on its field. Ids, columns and refusals follow from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, Field

#: The steps from a system to a case's results, in order.
Step = Literal["system", "series", "edit", "shape", "storage", "time", "solve", "output"]
Backend = Literal["native", "pypsa"]
#: True; or what to do instead; or a function from the value to either. False has no way out.
Support = bool | str | Callable[[Any], bool | str]
#: How a setting enters the case id:
#:   changed  where it is not at its default, so that adding a setting keeps every stored id
#:   always   even at its default, as it did in the first release
#:   content  through the digest of the series or the system that it changes
#:   entry    through an entry that each backend writes for it
#:   never    it cannot change an answer
InId = Literal["changed", "always", "content", "entry", "never"]


@dataclass(frozen=True)
class Need:
    """Something without which a setting has no effect."""

    #: Completes "it has no effect ...".
    when: str
    #: Tests the setting's own group. Where it fails, the setting is reset and its column is empty.
    #: With no test, the backend says whether a case lacks this.
    met: Callable[[Any], bool] | None = None
    #: With a remedy, writing the setting in vain is a warning. Without one, it is a note.
    remedy: str = ""


@dataclass(frozen=True)
class Effect:
    default: Any
    #: Of a top-level setting. Those in a group act in the group's step.
    step: Step | None = None
    id: InId = "changed"
    native: Support = True
    pypsa: Support = False
    needs: tuple[Need, ...] = ()
    #: Of the valued storage: whether it may go with `ldes.existing`.
    with_existing: bool = False

    def support(self, backend: Backend, value: Any) -> bool | str:
        declared = getattr(self, backend)
        return declared(value) if callable(declared) else declared

    def unmet(self, group: BaseModel) -> Need | None:
        """The first need that the other settings of its group leave unmet."""
        return next((need for need in self.needs if need.met and not need.met(group)), None)


def setting(default: Any, step: Step | None = None, **more: Any) -> Any:
    """A field. `more` takes the attributes of `Effect`, and the arguments of pydantic's `Field`."""
    effect = Effect(default, step, **{k: more.pop(k) for k in list(more) if hasattr(Effect, k)})
    field = Field(default=default, **more)
    field.metadata.append(effect)
    return field


@cache
def effects(group: Any) -> dict[str, Effect]:
    """By the name of each of the group's own fields."""
    return {
        name: next((e for e in field.metadata if isinstance(e, Effect)), Effect(field.default))
        for name, field in group.model_fields.items()
    }


def declared(group: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Effect]]:
    """The dotted key and effect of each setting and group."""
    for name, effect in effects(group).items():
        yield prefix + name, effect
        if isinstance(effect.default, BaseModel):
            yield from declared(type(effect.default), f"{prefix}{name}.")


def unused(group: BaseModel, prefix: str = "") -> Iterator[str]:
    """The dotted keys of the settings that others leave without effect."""
    for name, effect in effects(type(group)).items():
        if effect.needs and effect.unmet(group):
            yield prefix + name
        elif isinstance(value := getattr(group, name), BaseModel):
            yield from unused(value, f"{prefix}{name}.")


def reset(group: Any, key: str) -> Any:
    """The group, with the setting of this dotted key at its default."""
    name, _, rest = key.partition(".")
    now = getattr(group, name)
    value = reset(now, rest) if rest else effects(group.__class__)[name].default
    return group if value == now else group.model_copy(update={name: value})


def refusals(group: Any, backend: Backend, prefix: str = "") -> Iterator[tuple[str, str]]:
    """The dotted key of each changed setting that a backend does not support, and the way out."""
    if isinstance(group, dict):
        for name, value in group.items():
            yield from refusals(value, backend, f"{prefix}{name}.")
    elif isinstance(group, BaseModel):
        for name, effect in effects(type(group)).items():
            if (value := getattr(group, name)) == effect.default:
                continue
            if (support := effect.support(backend, value)) is True:
                yield from refusals(value, backend, f"{prefix}{name}.")
            else:
                yield prefix + name, support or ""


MARGIN = Need("without a reserve margin", remedy="Add one, as in `policies.reserve_margin: 0.15`")
REGULATION = Need("without a need for regulation", remedy="Add one to the system")
SPINNING = Need("without a need for spinning reserve", remedy="Add one to the system")
EMITTERS = Need("where nothing emits CO2", remedy="Give the fuels a CO2 content")
COMMITTABLE = Need("where no plant can be committed", remedy="Mark some as `committed`")
SEVERAL_PERIODS = Need("on a chronological series, which links all storage throughout")
