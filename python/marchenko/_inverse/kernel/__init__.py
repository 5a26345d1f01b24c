"""From complete samples to the separable input kernel of the Marchenko equation."""
