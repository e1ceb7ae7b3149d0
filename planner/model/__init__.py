"""The network and the plan, as files and as arrays."""
