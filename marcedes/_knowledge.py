"""What the user already knows about the graph."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from marcedes._dag import edges_on_cycles
from marcedes._errors import InputError, quoted, suggestion


@dataclass(frozen=True)
class Knowledge:
    """Edges that must or must not appear.

    `forbid` and `require` list (cause, effect) pairs. `tiers` lists groups of variables,
    earliest first: no edge runs from a later tier to an earlier one. Variables go by
    column name, or by position when the data is an array.
    """

    forbid: Sequence[Sequence[Hashable]] = ()
    require: Sequence[Sequence[Hashable]] = ()
    tiers: Sequence[Sequence[Hashable]] = ()

    def __post_init__(self) -> None:
        for field in ("forbid", "require", "tiers"):
            object.__setattr__(self, field, _as_groups(field, getattr(self, field)))


class Constraints(NamedTuple):
    """Knowledge as two boolean cause-by-effect matrices."""

    allowed: np.ndarray
    required: np.ndarray


def resolve_knowledge(knowledge: Knowledge | None, names: Sequence[Hashable]) -> Constraints:
    """Match the knowledge to a table's columns, and refuse it if no DAG can satisfy it."""
    p = len(names)
    allowed, required = ~np.eye(p, dtype=bool), np.zeros((p, p), dtype=bool)
    if knowledge is None:
        return Constraints(allowed, required)
    if not isinstance(knowledge, Knowledge):
        raise InputError(f"knowledge must be a marcedes.Knowledge, not {type(knowledge).__name__}.")
    positions = {name: position for position, name in enumerate(names)}
    unnamed = list(names) == [f"x{j}" for j in range(p)]

    def locate(name: Any) -> int:
        if name in positions:
            return positions[name]
        if unnamed and isinstance(name, Integral) and 0 <= int(name) < p:
            return int(name)
        raise InputError(
            f"The knowledge names {name!r}, which is not a column in use. {suggestion(name, names)}"
        )

    tier = np.full(p, np.nan)
    for level, group in enumerate(knowledge.tiers):
        for name in group:
            if tier[locate(name)] < level:
                raise InputError(f"The knowledge puts {name!r} in two tiers. Keep it in one.")
            tier[locate(name)] = level
    backwards = tier[:, None] > tier
    for cause, effect in knowledge.forbid:
        allowed[locate(cause), locate(effect)] = False
    for cause, effect in knowledge.require:
        edge = locate(cause), locate(effect)
        demand = f"The knowledge requires {cause!r} -> {effect!r}"
        if edge[0] == edge[1]:
            raise InputError(f"{demand}, which is a cycle. Remove it.")
        if not allowed[edge]:
            raise InputError(f"{demand} and forbids it too. Remove one of the two.")
        if backwards[edge]:
            raise InputError(f"{demand}, which contradicts the tiers. Change one of the two.")
        required[edge] = True
    if (cyclic := edges_on_cycles(required).any(axis=1)).any():
        members = quoted(names[position] for position in np.flatnonzero(cyclic))
        raise InputError(f"The required edges form a cycle through {members}. Remove one of them.")
    return Constraints(allowed & ~backwards, required)


def _as_groups(field: str, groups: Any) -> tuple[tuple[Hashable, ...], ...]:
    def is_list(value: Any) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str | dict)

    form = "lists of names, earliest first" if field == "tiers" else "[cause, effect] pairs"
    problem = f"The knowledge's {field!r} must be a list of {form}"
    if groups is None:
        return ()
    if not is_list(groups):
        raise InputError(f"{problem}, not {groups!r}.")
    result = []
    for group in groups:
        names = tuple(group) if is_list(group) else None
        if (
            names is None
            or not all(isinstance(name, Hashable) for name in names)
            or (field != "tiers" and len(names) != 2)
        ):
            raise InputError(f"{problem}; {group!r} is not one.")
        result.append(names)
    return tuple(result)
