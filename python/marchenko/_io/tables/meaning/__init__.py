"""From rows of cells to S: `parameters` reads one file, `merge` and `assembly` join them."""
