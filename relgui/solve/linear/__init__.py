"""Solves (D − A)·x = b and x·(D − A) = b without subtraction.

solver.py            the interface, and the choice between dense and sparse
elimination.py       dense GTH elimination
block_triangular.py  splits a large chain into strongly connected components
strong_component.py  chooses the method for one large component
skyline.py           sparse GTH elimination
excursions.py        reduces a component to a few anchor states, by gauss_seidel.py
"""
