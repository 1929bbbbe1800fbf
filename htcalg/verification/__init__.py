"""Rechecking saved results; docs/verify.md explains the method.

Every leaf of the JSON is one of the `claims`, and starts unchecked. `checkers` runs those that apply, on one shared
`audit`, and the `result` says what they settled. Each other module settles the claims of one kind of result.
"""
