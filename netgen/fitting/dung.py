"""The documented import path of `rate_capacity`."""

from netgen.fitting.published.rate_capacity import RateCapacity, rate_capacity

__all__ = ["RateCapacity", "rate_capacity"]
