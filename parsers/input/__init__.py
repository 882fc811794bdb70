"""From a file as someone saved it to text, numbers, tables and lists."""
