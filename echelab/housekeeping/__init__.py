"""List, remove and merge what workspaces hold."""
