"""The method `pensions`."""
