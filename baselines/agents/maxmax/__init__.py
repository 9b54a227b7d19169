"""MAX-MAX: the simultaneous move search of Tomabechi and Fujioka."""
