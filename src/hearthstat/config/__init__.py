"""Loading a config and checking its shape."""
