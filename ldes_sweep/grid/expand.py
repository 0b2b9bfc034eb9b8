"""From a grid to its points: every sensitivity, crossed with the axes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import chain, product
from math import prod

from ldes_sweep.errors import InputError
from ldes_sweep.grid.choices import Axes, Choice, overlaps, validate
from ldes_sweep.grid.effects import reset, unused
from ldes_sweep.grid.file import Grid, Layer
from ldes_sweep.grid.settings import Settings

MAX_POINTS = 100_000
#: Values set, over all the points. It bounds the work where each point has a great many.
MAX_CHOICES = 20_000_000


@dataclass(frozen=True)
class Point:
    """One point of the grid."""

    sensitivity: str
    settings: Settings
    #: What the grid says about it, first to last, for placing errors.
    choices: tuple[Choice, ...] = ()


def expand(grid: Grid, problems: list[str]) -> list[Point]:
    """The distinct points in the file's order. Those at fault are added to `problems`."""
    _check_size(grid)
    points: dict[tuple[str, str], Point] = {}
    found: dict[str, None] = {}
    for name, layer in grid.sensitivities.items():
        for choices in _combinations(grid.base, layer):
            try:
                settings = _normalised(_one_kind_of_time(validate(choices), choices))
            except InputError as error:
                found |= dict.fromkeys(error.problems)
            else:
                points.setdefault((name, settings_key(settings)), Point(name, settings, choices))
    problems.extend(found)
    return list(points.values())


def settings_key(settings: Settings, *names: str) -> str:
    """A key that is equal for equal settings, or for equal values of the named ones."""
    return settings.model_dump_json(include=set(names) or None)


def _shared_axes(base: Layer, layer: Layer) -> Axes:
    """The grid's axes that a sensitivity neither replaces nor sets."""
    taken = [*layer.axes, *(choice.key for choice in layer.choices)]
    return {
        key: values
        for key, values in base.axes.items()
        if not any(len(other) <= len(key) and overlaps(other, key) for other in taken)
    }


def _combinations(base: Layer, layer: Layer) -> Iterator[tuple[Choice, ...]]:
    shared = _shared_axes(base, layer).values()
    for parts in product([base.choices], *shared, [layer.choices], *layer.axes.values()):
        yield tuple(chain.from_iterable(parts))


def _check_size(grid: Grid) -> None:
    points = work = 0
    for layer in grid.sensitivities.values():
        axes = [*_shared_axes(grid.base, layer).values(), *layer.axes.values()]
        count = prod(map(len, axes))
        each = sum(max(map(len, values), default=0) for values in axes)
        points += count
        work += count * (len(grid.base.choices) + len(layer.choices) + each)
        if points > MAX_POINTS or work > MAX_CHOICES:
            raise InputError(
                f"{grid.path}: the grid passes the limit of {MAX_POINTS:,} cases, or of "
                f"{MAX_CHOICES:,} settings over all its cases; shorten an axis, or split the file"
            )


def _one_kind_of_time(settings: Settings, choices: tuple[Choice, ...]) -> Settings:
    """Of `periods` and `segments`, that of the later section replaces the other."""
    if settings.segments is None:
        return settings
    if settings.periods in (None, "full"):
        return settings.model_copy(update={"periods": "full"})
    first, last = ([c for c in choices if c.key == (name,)][-1] for name in ("periods", "segments"))
    if first.section == last.section:
        return settings
    by_periods = choices.index(first) > choices.index(last)
    return settings.model_copy(update={"segments": None} if by_periods else {"periods": "full"})


def _normalised(settings: Settings) -> Settings:
    """Reset the settings that have no effect, so that points differing only in them are one."""
    edits = {name: edit for name, edit in settings.edits.items() if edit is not None}
    return reduce(reset, unused(settings), settings.model_copy(update={"edits": edits}))
