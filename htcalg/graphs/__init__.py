"""Mixed graphs: the class, its `text`, `treks`, half-trek `flows` on `bits`, and the `enumeration` of small ones."""
