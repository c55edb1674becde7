"""What is wrong between the two receivers: how each fault is found, and taken out."""
