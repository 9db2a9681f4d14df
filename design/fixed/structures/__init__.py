"""The structures. Each drafts a section for some ideal biquads."""
