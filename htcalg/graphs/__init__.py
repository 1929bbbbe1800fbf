"""Mixed graphs: the class, its `text`, `treks`, the half-trek `flows` on `bits`, and the `enumeration` of small ones."""
