"""From typed text to a checked metric and potential."""
