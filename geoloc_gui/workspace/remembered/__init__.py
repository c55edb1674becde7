"""What the operator has said once, kept for later cases."""
