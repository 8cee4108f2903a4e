"""What the steps share: reading elements, keys and times, and files."""
