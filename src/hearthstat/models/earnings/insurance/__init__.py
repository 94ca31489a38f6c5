"""Income risk over time, and how much of it reaches consumption."""
