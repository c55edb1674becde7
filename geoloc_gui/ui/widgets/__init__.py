"""Parts that panels and dialogs are built from."""
