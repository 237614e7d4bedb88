"""What makes the web site and the PDF."""
