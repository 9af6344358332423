"""Where each separation coordinate moves: its singular values, its period, and its turning points."""
