"""The shapes that a variable's noise may take, and two ways to fit them."""
