"""One module or folder for each family of rules; each exports its `FAMILY`."""
