"""--by: a verdict for each topic, and how the topics line up. docs/topics.md has the rules."""
