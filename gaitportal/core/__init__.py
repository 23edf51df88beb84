"""What every app builds on: site scoping, guarded writes, pages, forms and the API's base."""
