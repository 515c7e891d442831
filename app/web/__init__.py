"""The dashboard and the API reference, as static pages."""
