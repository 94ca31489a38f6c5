"""A config's jobs, and what they depend on."""
