"""The method for auctions: it puts questions to the engines, and works out ties, payments and certificates."""
