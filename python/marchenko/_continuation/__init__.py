"""The poles that samples of S show by themselves, from rational fits. No potential enters.

`consensus.shown_poles` is the way in.
"""
