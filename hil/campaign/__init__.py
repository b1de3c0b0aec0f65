"""Many runs from one plan: drawn by seed, spread over processes, streamed to disk and summed up."""
