"""Uncertain run hours: playing a plan out, the chances that this gives, and searching for a plan that holds."""
