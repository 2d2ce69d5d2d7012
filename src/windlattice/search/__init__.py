"""The optimizers. They work in a local frame and know no file."""
