"""The calculations and figures of the paper."""
