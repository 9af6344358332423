"""A web's coordinates, constants and equations as a book has them."""
