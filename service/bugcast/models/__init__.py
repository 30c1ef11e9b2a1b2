"""Pure numerics: a `History` in, a frozen `Fit` out."""
