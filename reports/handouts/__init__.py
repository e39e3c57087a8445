"""Derivations as documents for a class: handouts, and exercises with their solutions."""

from reports.handouts.practice import Exercises, exercises
from reports.handouts.whole import Handout, handout
from reports.pages import check_destination

__all__ = ["Exercises", "Handout", "check_destination", "exercises", "handout"]
