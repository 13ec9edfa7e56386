"""The geometry of the state diagram: where each state, arrow and label goes. It uses no Qt."""
