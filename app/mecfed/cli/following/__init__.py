"""The parts of `mecfed follow`."""
