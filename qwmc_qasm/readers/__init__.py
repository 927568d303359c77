"""Text to models: a folder for each format, beside the text handling that they share."""
