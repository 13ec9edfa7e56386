"""The working: a model's equations, closed forms and worked solutions, as pages of mathematics."""
