"""Numerical methods, which know nothing of networks."""
