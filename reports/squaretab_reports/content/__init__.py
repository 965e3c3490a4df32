"""What a report says, as a format-neutral Report. One module for each kind of section."""
