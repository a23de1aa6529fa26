"""How plain classes become compiled code."""
