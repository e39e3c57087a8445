"""Derivations as documents for a class: handouts, and exercises with their solutions."""

from reports.handouts.whole import Handout, handout
from reports.pages import check_destination

__all__ = ["Handout", "check_destination", "handout"]
