"""The method `dynamic_index`."""
