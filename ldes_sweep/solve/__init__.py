"""Solvers and the certificate. This package knows matrices, not power systems."""
