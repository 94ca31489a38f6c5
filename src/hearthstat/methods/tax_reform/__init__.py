"""The method `tax_reform`."""
