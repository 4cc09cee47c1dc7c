"""The arithmetic under the estimators. It sees only plain arrays."""
