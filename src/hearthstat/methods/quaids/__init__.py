"""The method `quaids`."""
