"""Many trials, and the file that keeps their results."""
