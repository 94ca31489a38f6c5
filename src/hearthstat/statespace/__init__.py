"""Time-series models of cohort means: the dynamic index model and moving-average systems."""
