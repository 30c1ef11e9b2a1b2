"""`python -m bugcast`."""

from bugcast.cli import main

main()
