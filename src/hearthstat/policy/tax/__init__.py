"""The Spanish income tax of 1998 and 1999, and the measurement of a reform."""
