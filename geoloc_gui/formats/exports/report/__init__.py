"""The PDF report: `content` says it in `blocks`, and `pages` has Qt set them on pages."""
