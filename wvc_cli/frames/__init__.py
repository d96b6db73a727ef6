"""An image on its way from one format to another."""
