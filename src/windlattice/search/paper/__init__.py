"""The method of Malisani, Bartement and Bozonnet."""
