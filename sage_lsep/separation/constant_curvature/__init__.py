"""Webs of constant curvature: canonical forms, names and lists."""
