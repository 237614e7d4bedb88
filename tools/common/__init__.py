"""What the site, the classroom and the author share."""
