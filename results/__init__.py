"""The result file: its layout, writing, reading and exports."""

from skerry.results.export import export
from skerry.results.iohanalyzer import export_iohanalyzer
from skerry.results.merging import merge
from skerry.results.reader import Result, load

__all__ = ["Result", "export", "export_iohanalyzer", "load", "merge"]
