"""From a study to a fit, and from a fit to tables and figures: a folder a method."""
