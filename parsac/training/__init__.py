"""Training: simulated data, losses, schedules and the loop."""
