"""Internal: the commands. `cli.py` lists them, and imports one only when it is asked for."""
