"""From rows of cells to columns of numbers."""
