"""The refinement of ``parsac+`` for point matches: fundamental matrices and homographies."""
