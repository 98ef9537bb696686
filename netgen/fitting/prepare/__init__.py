"""Measurements to weighted samples, each with its start state. Every repair of data is here."""
