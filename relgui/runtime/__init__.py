"""Progress, cancelling, processes and memory: what long calculations need from the machine."""
