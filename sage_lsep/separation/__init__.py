"""From L-tensors to verdicts, webs and separated equations."""
