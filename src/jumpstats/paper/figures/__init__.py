"""The drawing behind the study's notebooks. The physics stays in the notebooks."""
