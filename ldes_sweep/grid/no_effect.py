"""Find the settings that a grid writes in vain."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from ldes_sweep.grid.choices import Choice, Key
from ldes_sweep.grid.effects import Need, declared, effects
from ldes_sweep.grid.ldes import Technology
from ldes_sweep.grid.settings import Settings

_WITH_NEEDS = {key.rpartition(".")[2] for key, effect in declared(Settings) if effect.needs}


def _unmet(settings: Settings, key: Key, lacks: Collection[Need]) -> Need | None:
    group: Any = settings
    for part in key[:-1]:
        group = group.get(part) if isinstance(group, dict) else getattr(group, part, None)
    if isinstance(group, BaseModel):
        effect = effects(type(group))[key[-1]]
        if need := effect.unmet(group):
            return need
    # A property in an edit needs what the valued storage's setting of that name does.
    elif group and key[-2] in ("set", "scale") and key[-1] in effects(Technology):
        effect = effects(Technology)[key[-1]]
    else:
        return None
    return next((need for need in effect.needs if need in lacks), None)


class NoEffect:
    """A setting is in vain if it acts in none of the cases of one system that it is written for."""

    def __init__(self) -> None:
        self._acting: set[tuple[str | None, Key, str]] = set()
        self._idle: dict[tuple[str | None, Key, str], list[tuple[Choice, Need, str]]] = {}

    def add(
        self, case_id: str, s: Settings, choices: Sequence[Choice], lacks: Collection[Need]
    ) -> None:
        for key, choice in {c.key: c for c in choices if c.key[-1] in _WITH_NEEDS}.items():
            where = s.system, key, choice.section
            if choice.value is None or where in self._acting:
                continue
            if need := _unmet(s, key, lacks):
                self._idle.setdefault(where, []).append((choice, need, case_id))
            else:
                self._acting.add(where)

    def found(self) -> Iterator[tuple[str, Need, str]]:
        """Each such setting's dotted key, what it lacks, and the id of a case that has it."""
        acting_elsewhere = {where[:2] for where in self._acting}
        for where, cases in self._idle.items():
            elsewhere = where[:2] in acting_elsewhere
            for choice, need, case_id in () if where in self._acting else cases:
                # To switch off what is absent is a precaution in `base`, or undoes another section.
                precaution = choice.value in (False, "none") and (elsewhere or where[2] == "base")
                if not precaution and (need.remedy or not elsewhere):
                    yield ".".join(choice.key), need, case_id
