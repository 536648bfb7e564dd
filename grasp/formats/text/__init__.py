"""From a file to text, and from text to cells or XML elements, within safe limits."""
