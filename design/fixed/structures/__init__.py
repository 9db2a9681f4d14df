"""The structures. Each drafts a section for some ideal biquads; nothing after that knows which it was."""
