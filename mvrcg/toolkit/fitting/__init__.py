"""Gaussian maximum likelihood for MVR chain graphs. This goes beyond the paper."""
