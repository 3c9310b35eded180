"""What all pictures share: the canvas, the style, and the marks on a body."""
