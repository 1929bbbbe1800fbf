"""Comparing models by their constraints. `containment` tests one inclusion, and `relations` draws the conclusions."""
