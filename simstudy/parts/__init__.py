"""What a part is: how one is registered, found by name and given its parameters."""
