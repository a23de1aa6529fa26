"""Making the calls of a user's function: where, in which surroundings, and never twice."""
