"""The method `ma_system`."""
