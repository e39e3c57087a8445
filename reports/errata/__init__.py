"""Checks whole documents, and reports what is wrong in them."""

from reports.errata.report import Errata
from reports.errata.running import check_documents

__all__ = ["Errata", "check_documents"]
