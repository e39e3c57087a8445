"""A model's closed forms as a stand-alone file of Python, R or C."""

from reports.exports.source import export, exported_source

__all__ = ["export", "exported_source"]
