"""The refinement of ``parsac+`` for line segments: vanishing points."""
