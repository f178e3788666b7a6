"""Connections that can be stopped, and what their errors mean."""
