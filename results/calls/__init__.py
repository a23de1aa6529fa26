"""The calls of a user's function: as rows, in the journal of a job, and as users get them."""
