"""The subject: delivery periods, contract names, quotes and their flags."""
