"""The tables of a case file, each checked in itself."""
