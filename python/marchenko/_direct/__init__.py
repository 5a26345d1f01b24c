"""The direct problem, and the comparison of its S with data."""
