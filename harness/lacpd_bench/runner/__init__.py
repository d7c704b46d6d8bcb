"""Asks the store what is missing, has it computed, and writes it back."""
