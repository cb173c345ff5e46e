"""The public interface, which the package's top level exports."""
