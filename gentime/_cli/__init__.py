"""The gentime command."""
