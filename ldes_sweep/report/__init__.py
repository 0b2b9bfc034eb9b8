"""Figures, the web page and advice. This package reads only result tables."""
