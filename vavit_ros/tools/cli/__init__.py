"""The `vavit` command."""
