"""Preparing traces for a fit: their repairs, their weights, and the state in which each starts."""
