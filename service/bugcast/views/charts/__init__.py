"""Charts that need no script: shapes in a stretched SVG, and labels in HTML, so that text keeps its size on a phone."""
