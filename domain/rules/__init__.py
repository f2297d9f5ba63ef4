"""What every family of rules is built from, and how the installed ones are found."""
