"""Winner determination and payments. `method.run` is the way in."""
