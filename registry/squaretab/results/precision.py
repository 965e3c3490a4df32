"""The settings that every interval shares: its method, its level and its seed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from squaretab.errors import InputError, unknown

METHODS = ("wald", "loglog", "bootstrap", "calibrated")


def checked_methods(methods: str | Sequence[str]) -> tuple[str, ...]:
    wanted: Sequence[Any] = methods if isinstance(methods, list | tuple) else [methods]
    for method in wanted:
        if method not in METHODS:
            raise unknown("interval", method, METHODS)
    return tuple(dict.fromkeys(wanted))


def checked_level(level: Any) -> float:
    if not isinstance(level, float | np.floating) or not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95; not {level!r}.")
    return float(level)


DEFAULT_SEED = 1


def seed_of(rng: Any) -> int:
    """The root seed that a caller's `rng` stands for."""
    if rng is None:
        return DEFAULT_SEED
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool) and rng >= 0:
        return int(rng)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**63))
    raise InputError(f"The seed must be a whole number, 0 or more, or a Generator; not {rng!r}.")
