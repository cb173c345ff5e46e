"""Scripts that make the demo's inputs and the generated pages of the manual."""
