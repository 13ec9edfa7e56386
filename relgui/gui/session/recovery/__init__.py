"""Recovery copies, which keep unsaved work safe if the program ends unexpectedly."""
