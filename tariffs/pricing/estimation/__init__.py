"""Estimates the cost of one or two years of bills under each program, and ranks the programs."""
