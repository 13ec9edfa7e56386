"""The Table panel: the states and transitions as two grids."""
