"""The inverse problem. `pipeline` runs the stages, and returns a `record`."""
