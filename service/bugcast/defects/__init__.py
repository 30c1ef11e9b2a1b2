"""Issues in, one table of defects out: merging, vocabulary, versions, and the gaps in the data."""
