"""What every layer shares: moments, errors, and the release number."""
