"""Lays out and paints diagrams, derivations and report pages.

`diagram` decides where states, arrows and labels go, `derivation` typesets mathematics, and `pages`
breaks a report into pages. Only `paint` uses Qt. An arrow gets its curve in
`diagram.arrow_routing`, and is painted in `paint.arrows`.
"""
