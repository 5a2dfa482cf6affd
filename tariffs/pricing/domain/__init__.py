"""The value types of pricing: programs, customers, requests, eligibility, codes, money and periods."""
