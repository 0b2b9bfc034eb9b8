"""Segmentation and gaps, on arrays alone."""
