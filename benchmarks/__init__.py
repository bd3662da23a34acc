"""The benchmarks. Each section prints Markdown tables, and says whether its targets were met."""
