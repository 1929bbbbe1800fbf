"""Rechecking saved results; docs/verify.md explains the method.

Every leaf of the JSON is one of the `claims`, and starts unchecked. `checkers` runs those that apply, on one shared
`audit`. Each other module settles the claims of one kind of result.
"""
