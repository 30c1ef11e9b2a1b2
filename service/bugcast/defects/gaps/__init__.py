"""What the data lacks. A gap is found here, and weighed in `bugcast.verdicts`."""
