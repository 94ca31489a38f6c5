"""Reading, cleaning and grouping survey data."""
