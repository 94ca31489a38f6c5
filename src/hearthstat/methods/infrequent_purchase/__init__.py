"""The method `infrequent_purchase`."""
