"""The two ways to build a case's model, each behind `interface.py`."""
