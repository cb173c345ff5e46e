"""geowind against its peers and its own files, as ratios. Run `python -m benchmarks`."""
