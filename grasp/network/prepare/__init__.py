"""From a network to the parts that are searched, and from their solutions back."""
