"""From rows to fixes. `solve` gives the fixes; `explain` gives what lies behind one of them."""
