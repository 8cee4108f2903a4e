"""The algorithm: arrays in, arrays out. Nothing here imports river or Beam."""
