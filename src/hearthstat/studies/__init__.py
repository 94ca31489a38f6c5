"""From a config section to a fit, and from a fit to tables and figures."""
