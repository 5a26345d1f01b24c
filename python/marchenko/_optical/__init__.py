"""From measured cross sections to an optical potential, on the engine of `_inference`.

Each term is a parametric trend plus a Gaussian process. The trend alone finds the discrete
families, the processes then refine each, and the evidence chooses. docs/elastic_inversion.md has
the model.
"""
