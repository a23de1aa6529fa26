"""From results to conclusions."""

from skerry.analysis.summaries import summary

__all__ = ["summary"]
