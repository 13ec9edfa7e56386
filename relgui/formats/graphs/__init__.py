"""Models as graphs with attributes: GraphML, DOT and networkx."""
