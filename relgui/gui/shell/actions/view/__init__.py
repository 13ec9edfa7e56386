"""The commands that change what the window shows, and leave the model as it is."""
