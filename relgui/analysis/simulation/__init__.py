"""Monte Carlo estimates of measures, and the histories that the canvas plays."""
