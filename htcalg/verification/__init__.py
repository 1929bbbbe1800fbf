"""Rechecking saved results. docs/verify.md explains the method."""
