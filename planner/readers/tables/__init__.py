"""The machinery that reads rows of any origin as nodes or links."""
