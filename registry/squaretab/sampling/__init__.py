"""How a table was sampled, and what that means for its errors."""
