"""Design questions about a model. A study's settings are saved in the model's file.

Each study is a package: `form` has its fields and starting settings, and `calculation` has the
`run` that gives its `Findings`. A form imports no solver, so files and the window can read it at
launch. `catalogue` lists the studies.
"""
