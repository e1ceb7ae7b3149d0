"""From a tree to times: rounds, awake slots and time sources."""
