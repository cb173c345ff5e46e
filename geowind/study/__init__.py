"""The study file: schema, defaults and overrides."""
