"""From L-tensors to verdicts, webs, separated equations and parameter cases."""
