"""The method `frisch`."""
