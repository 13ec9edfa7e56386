"""What keeps work from being lost: recovery copies, and the reporting of faults."""
