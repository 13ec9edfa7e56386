"""Design questions. Each study is a short recipe, saved in the model, that gives findings."""
