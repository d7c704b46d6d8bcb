"""Fitting a LoRA adapter with the paper's separation loss."""
