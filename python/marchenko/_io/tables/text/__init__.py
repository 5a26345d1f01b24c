"""From bytes to rows of cells, with no physics. `rows` puts the steps together."""
