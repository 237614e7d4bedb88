"""What an author needs while writing a chapter."""
