"""VAT reforms along a demand system."""
