"""One file per growth-curve model. `catalogue` lists them."""
