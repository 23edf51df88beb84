"""A table's way in: `sheet` -> `proposals` and a `mapping` -> `gather` -> `plan` -> `services`."""
