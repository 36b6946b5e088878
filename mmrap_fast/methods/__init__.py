"""The methods. Each module holds one method's settings and its kernel."""
