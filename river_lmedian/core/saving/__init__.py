"""The saved format, its migrations, and files that are written whole or not at all."""
