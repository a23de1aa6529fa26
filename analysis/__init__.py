"""From results to conclusions."""

from skerry.analysis.reports import report
from skerry.analysis.summaries import summary

__all__ = ["report", "summary"]
