"""Numerical methods for Markov chains: arrays in, arrays out.

    steady_state.py    the steady state, πQ = 0
    first_passage.py   the MTTF and the other first-passage figures
    linear/            the linear systems behind both: GTH elimination, Gauss–Seidel
    transient/         p(t) = p(0)·exp(Qt): scaling and squaring, uniformisation, the resolvent
    timed/             inspections, phases, ageing rates and phase-type distributions
    monte_carlo/       simulation, with importance sampling by failure biasing
    rates.py, sparse/  how a chain is stored, and searches of its graph
    estimates.py       values that carry their errors

Throughout, n is the number of states and m the number of transitions. A holds the rates between
different states, D is the diagonal matrix of exit rates, and Q = A − D is the generator.
Distributions are row vectors.

The methods avoid subtraction, so a probability of 1e-100 has as many correct digits as one of 0.5.
A method that must subtract estimates the digits that it loses.
"""
