"""Read-only views of a diagram and of a derivation, and the camera that zooms and pans."""
