"""Two income tax systems compared."""
