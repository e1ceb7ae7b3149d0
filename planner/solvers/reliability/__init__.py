"""Plans for lossy links: repeats, so that each destination gets a packet with a given probability."""
