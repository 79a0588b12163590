"""What a check finds. The checks name the fault, and their caller words the cure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_PAIRS_SHOWN = 6


@dataclass(frozen=True)
class Finding:
    """A reason for doubt. `kind` is for programs, and `message` for people."""

    kind: str
    variables: tuple[str, ...]
    message: str


class Symptom(NamedTuple):
    """A finding that still lacks its cure."""

    kind: str
    variables: tuple[str, ...]
    fault: str
    subject: str = ""  # the value or the column that a cure would name


def names_at(marked: np.ndarray, names: list[str]) -> tuple[str, ...]:
    """The marked variables, or the ends of the marked pairs."""
    return tuple(names[j] for j in np.unique(np.argwhere(marked)))


def list_briefly(items: list[str]) -> str:
    rest = len(items) - _PAIRS_SHOWN
    return "; ".join(items[:_PAIRS_SHOWN]) + (f"; and {rest} more" if rest > 0 else "")
