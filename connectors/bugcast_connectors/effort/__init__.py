"""How much testing or use there was on each day, from a file or from Prometheus."""
