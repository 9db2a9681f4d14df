"""Real-valued sections in the frequency domain: their response, its extremes, and the goals for it."""
