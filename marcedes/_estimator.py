"""Pickles from release 0.1 look for `Marcedes` here."""

from marcedes._paper.estimator import Marcedes

__all__ = ["Marcedes"]
