"""The objects that users get back, and the tables and sentences inside them."""
