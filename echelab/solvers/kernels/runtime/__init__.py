"""What lets plain functions run as machine code. It knows nothing of routing."""
