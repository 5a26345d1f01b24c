"""From a kernel to its potential."""
