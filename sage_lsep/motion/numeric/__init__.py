"""The motion as numbers. All the floating point of the package is here."""
