"""Prices a single bill, compares it with the printed bill, and searches for the cause of a difference."""

from .single_bill import BillRequest, price_single_bill

__all__ = ["BillRequest", "price_single_bill"]
