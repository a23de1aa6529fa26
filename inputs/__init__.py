"""What users hand in: text files, keys and formulas, and the error for bad ones."""
