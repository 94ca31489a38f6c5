"""Spain's income tax, person by person."""
