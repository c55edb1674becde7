"""The robust fit: one objective, the changes that may lower it, and the search among them."""
