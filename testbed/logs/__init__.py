"""Serial logs: writing them, reading them, and what the motes said in them."""
