"""Parsers from a bill's file or text to `BillForm` parameters. They neither price nor store anything."""
