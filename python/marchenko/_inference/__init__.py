"""Bayesian fits of any smooth forward model, under Gaussian priors whose scales the data choose.

Nothing here knows what is fitted. A `forward.ForwardModel` gives residuals and their Jacobian, a
`noise.Noise` their errors, and a `prior.Prior` what the values may look like. `descent` finds the
likeliest values, `contest` compares starts and priors, and `mixture` averages them and draws.
"""
