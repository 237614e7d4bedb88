"""What run.py needs before anything is installed. It imports the standard library alone."""
