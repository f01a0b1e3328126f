"""The figures: what each one measures and draws, and the pipeline that publishes them."""
