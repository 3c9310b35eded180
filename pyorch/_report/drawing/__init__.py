"""What all pictures share: the canvas, the style, and the symbols on a body."""
