"""One file per way to fill. `catalogue` lists them."""
