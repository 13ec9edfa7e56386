"""Transient probabilities p(t) = p(0)·exp(Qt) of a chain with constant rates.

dense.py             small chains, by squaring.py (scaling and squaring)
sparse.py            large chains: chooses among the next three methods
uniformisation.py    short times, with the compiled loops of uniformised_steps.py
resolvent.py         long times, with the series of chebyshev.py
quasi_stationary.py  times after the distribution has stopped changing shape
product_form.py      systems of independent components
"""
