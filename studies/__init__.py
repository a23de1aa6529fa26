"""The survey's claims: experiment files, and criteria that judge their results."""
