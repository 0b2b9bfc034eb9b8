"""The marginal value of long-duration energy storage, across model resolutions."""
