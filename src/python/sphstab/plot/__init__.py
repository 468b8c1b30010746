"""Figures of results, fit for a paper."""

from .catalogue import figure, kinds_for

__all__ = ["figure", "kinds_for"]
