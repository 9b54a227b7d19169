"""GAISD: the genetic-algorithm-inspired steepest descent of Kalmár-Nagy and Giardini."""
