"""Issues in; typed, ordered defects per project and version out."""
