"""The plots of the calls of a function."""
