"""The method `earnings_process`."""
