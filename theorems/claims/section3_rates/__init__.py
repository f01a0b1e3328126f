"""Section 3: rates under the Łojasiewicz property."""
