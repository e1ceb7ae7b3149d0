"""What every part shares: errors, limits, progress, wording, and reading and writing files."""
