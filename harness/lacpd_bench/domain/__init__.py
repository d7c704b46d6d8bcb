"""The values that flow through the harness, and the contracts that plugins meet."""
