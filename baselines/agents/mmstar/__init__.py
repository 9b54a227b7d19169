"""MM*: the multi-directional search of Atzmon et al., for the best place to meet."""
