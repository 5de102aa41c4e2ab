"""The command line: one thin module per command.

Each imports its work late, so that help is instant.
"""
