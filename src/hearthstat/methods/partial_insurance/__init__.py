"""Income risk over time, and its transmission to consumption."""
