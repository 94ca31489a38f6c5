"""The method `vat_reform`."""
