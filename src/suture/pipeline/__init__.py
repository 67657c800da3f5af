"""The steps of the workflow, as the scripts call them."""
