"""Compiled twins of the paper's search and of Fisher's z, with the code that compiles them.

A twin makes the very same tests as `mvrcg.paper`, and a property test holds it to that.
"""
