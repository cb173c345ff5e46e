"""The map job: layers, the cheapest design in each cell, then sites."""
