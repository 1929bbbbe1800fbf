"""Files in and out: `graphs`, `tables` of numbers, and `scripts`. In `files`, bytes become text for all three."""
