"""How each kind of network is stepped through time."""
