"""What a plugin can supply, and how plugins are found and kept from harming each other."""
