"""The compiled toolkit that all algorithms share. Private."""
