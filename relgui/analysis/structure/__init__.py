"""Questions about the graph alone: levels, critical sets and lumping."""
