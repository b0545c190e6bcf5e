"""Turns a plain scene description into pixels, using only the standard library and Blender's modules."""
