"""A package, so that its conftest.py does not hide the one in tests/command."""
