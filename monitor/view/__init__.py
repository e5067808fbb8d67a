"""What a fixed camera should show, and how a picture differs from it. See docs/view.md."""
