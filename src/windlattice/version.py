"""The release number."""

__version__ = "0.4.0"
FIRST_VERSION = "0.1.0"
"""The one release whose checkpoints do not name it."""
