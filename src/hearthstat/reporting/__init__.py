"""Table formats, figure style and the results page."""
