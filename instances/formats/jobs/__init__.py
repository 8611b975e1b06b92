"""The jobs of a table or a file as an instance, and changes to them."""
